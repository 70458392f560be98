// One operation as one request.
import { addon, Part } from '../../area/addon.js';
import { pool, submit } from '../../area/pool.js';
import { Request } from '../../area/request.js';
import type { Result } from '../../area/result.js';
import type { Slot } from '../../area/slot.js';
import { type Abortable, onAbort } from '../../support/abort.js';
import { abortError } from '../../support/errors.js';
import { isRelative, type Path } from '../../support/path-text.js';
import type { Reply } from '../../support/reply.js';
import { type Decode, errorOf, type Format, type Operation, operationNamed } from './decode.js';

/** A file by name, or by a descriptor that is open already. */
export type Subject = Path | number;

export const NO_DESCRIPTOR = -1;
export const CURRENT_POSITION = -1;

const { layout, workingFolder } = addon();
const NO_ARGUMENTS: readonly number[] = [];

/** The working folder of this moment, if one of the paths depends on it. */
export function originOf(paths: readonly (Subject | undefined)[]): string | undefined {
  const dependsOnIt = (path: Subject | undefined): boolean =>
    path !== undefined && typeof path !== 'number' && isRelative(path);
  return (paths.some(dependsOnIt) && workingFolder()) || undefined;
}

export interface Data {
  /** About so many. */
  readonly size: number;
  /** To be copied at once: it may be `scratch`. */
  whole(): Uint8Array;
}

export interface Extras<T> {
  /** The second path. */
  readonly dest?: Path;
  readonly data?: Data;
  readonly format?: Format;
  /** In place of what the operation's kind of result gives. */
  readonly decode?: Decode<T>;
  /** For a read. An abort rejects without waiting for it. */
  readonly signal?: Abortable;
  /** See `originOf`. A call of several steps gives it, so that no `chdir` comes between them. */
  readonly origin?: string;
  /** Called in place of the reply if the operation leaves the call to Node. */
  readonly orElse?: () => void;
}

const NO_EXTRAS: Extras<never> = {};

export class SingleRequest<T> extends Request {
  private readonly operation: Operation;
  private origin: string | undefined;
  private stopWatching: (() => void) | undefined = undefined;

  constructor(
    protected readonly reply: Reply<T>,
    name: string,
    private readonly subject: Subject,
    private readonly args: readonly number[],
    private readonly extras: Extras<T>,
  ) {
    super(1);
    this.operation = operationNamed(name);
    this.origin = extras.origin;
    this.weight = extras.data?.size ?? 0;
  }

  submit(): void {
    const { signal } = this.extras;
    submit(this);
    if (signal && this.isPending) this.stopWatching = onAbort(signal, () => pool().abandon(this));
  }

  get hasUnsentChanges(): boolean {
    return this.operation.changes && this.slot === undefined;
  }

  park(): void {
    this.origin ??= originOf([this.subject, this.extras.dest]);
  }

  fill(slot: Slot): void {
    const { subject, origin } = this;
    const { dest, data, signal } = this.extras;
    const num = this.operation.num | (signal ? layout.abortable : 0);
    slot.setOperation(num, typeof subject === 'number' ? subject : NO_DESCRIPTOR, this.args);
    if (typeof subject !== 'number') slot.setPaths(subject, dest);
    if (origin !== undefined) slot.setWorkingFolder(origin);
    if (data) slot.attach(Part.Data, data.whole());
  }

  complete({ result }: Slot): void {
    const { decode = this.operation.decode as Decode<T>, format, signal, orElse } = this.extras;
    this.stopWatching?.();
    if (signal?.aborted) this.letGo();
    else if (result.ret < 0) this.reply.fail(this.errorOf(result));
    else if (orElse && result.ret === layout.leftToNode) orElse();
    else this.reply.succeed(decode(result, format));
  }

  fail(error: unknown): void {
    this.stopWatching?.();
    this.reply.fail(error);
  }

  letGo(): void {
    this.fail(abortError(this.extras.signal));
  }

  protected errorOf(result: Result): Error {
    const { subject } = this;
    return errorOf(result, typeof subject === 'number' ? undefined : subject, this.extras.dest);
  }
}

/** `name` and `args` are those of a row in native/ops/operations.inc. */
export function request<T>(
  reply: Reply<T>,
  name: string,
  subject: Subject,
  args: readonly number[] = NO_ARGUMENTS,
  extras: Extras<T> = NO_EXTRAS,
): void {
  new SingleRequest(reply, name, subject, args, extras).submit();
}
