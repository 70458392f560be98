// Reading a whole file or a range. A small one takes one trip. A large one takes a second, which
// lends the threads an ordinary Buffer, so that the result can be transferred like Node's.
import type { Slot } from '../../area/slot.js';
import type { Abortable } from '../../support/abort.js';
import { MAX_INT32 } from '../../support/arguments.js';
import { Buffer } from '../../support/builtins.js';
import { decodeText, filledPart, trimmed } from '../../support/bytes.js';
import { fileTooLarge, throwIfAborted } from '../../support/errors.js';
import { workingFolder } from '../../support/path-text.js';
import { forward, type Reply } from '../../support/reply.js';
import { type Content, type ReadRange, TO_THE_END } from '../contract.js';
import {
  CURRENT_POSITION,
  type Fill,
  Request,
  setSubject,
  type Subject,
  submit,
} from './request.js';
import { Session } from './session.js';

export interface Reading {
  readonly range: ReadRange;
  readonly flags: number;
  readonly encoding: BufferEncoding | undefined;
  readonly signal: Abortable | undefined;
}

export function wholeFile(subject: Subject): ReadRange {
  return { subject, position: CURRENT_POSITION, length: TO_THE_END, into: undefined };
}

function fill(slot: Slot, { range, flags, encoding, signal }: Reading): void {
  const fd = setSubject(slot, range.subject);
  const abortable = +(signal !== undefined);
  const isResult = +(encoding === undefined && range.into === undefined);
  slot.call('readFile', fd, range.position, range.length, flags, abortable, isResult);
}

/**
 * `size` is what an earlier trip found, or 0, and `room` may be a new Buffer of that size. The file
 * may have grown again by each next trip.
 */
export async function readInSession(
  session: Session,
  reading: Reading,
  size: number,
  room?: Buffer,
): Promise<Content> {
  const { range, encoding, signal } = reading;
  try {
    for (let needed = size; ;) {
      if (needed > MAX_INT32) throw fileTooLarge(needed);
      throwIfAborted(signal);
      const loan = needed === 0 || needed === room?.length ? room : Buffer.allocUnsafeSlow(needed);
      const lendAndFill: Fill = (slot) => fill(loan ? slot.lend(loan) : slot, reading);
      const decode = (slot: Slot): Buffer | number =>
        slot.needed || (loan && slot.length === 0 ? trimmed(loan, slot.ret) : slot.ownBytes());
      const result = await session.abandonableTrip(lendAndFill, decode, signal);
      if (typeof result === 'number') {
        needed = result;
      } else {
        range.into?.whole().set(result);
        return decodeText(range.into ? filledPart(range.into, result.length) : result, encoding);
      }
    }
  } finally {
    await session.close();
  }
}

/** The first trip, which is the only one for most files, and so makes no promise. */
class FirstTrip extends Request<Content> {
  constructor(
    reply: Reply<Content>,
    private readonly reading: Reading,
  ) {
    const { encoding } = reading;
    super(
      reply,
      (slot) => fill(slot, reading),
      (slot) => (encoding === undefined ? slot.ownBytes() : slot.text(encoding)),
    );
    this.origin = workingFolder();
  }

  override complete(slot: Slot): void {
    const { ret, needed } = slot;
    if (ret < 0 || needed === 0) return super.complete(slot);
    const session = new Session(this.origin);
    session.keep(slot);
    // In a promise job, by when the pool has let go of the slot.
    forward(
      Promise.resolve().then(() => readInSession(session, this.reading, needed)),
      this.reply,
    );
  }
}

/** The result's Buffer owns its memory. A descriptor is read from its current position. */
export function readFile(reply: Reply<Content>, reading: Reading): void {
  if (reading.signal) forward(readInSession(new Session(workingFolder()), reading, 0), reply);
  else submit(new FirstTrip(reply, reading));
}
