// A body for a framework that sends it by itself: all at once if it is short, and else in pieces.
import { Buffer } from 'node:buffer';

import createError from 'http-errors';

import type { OpenAsset } from '../../backend/contract.js';
import { ignore } from '../../support/errors.js';
import type { Span } from '../decision/answer.js';
import { asHttpError } from '../decision/errors.js';
import type { Found } from '../decision/locate.js';
import { partOf } from './chunks.js';

/** So that a response that lacks bytes never looks complete. */
const shrunk = (): Error => createError(500, 'The file could not be sent whole');

export type Source = Pick<OpenAsset, 'piece' | 'close'>;

/** Owns the file, and closes it after the last piece or a failure. */
export class Pieces {
  private position: number;
  private readonly end: number;
  private isClosed = false;
  private reading: Promise<unknown> | undefined;

  constructor(
    private readonly file: Source,
    { start, end }: Span,
  ) {
    this.position = start;
    this.end = end;
  }

  get isDone(): boolean {
    return this.position >= this.end;
  }

  /** One at a time. */
  async next(mostBytes: number): Promise<Buffer> {
    const length = Math.min(this.end - this.position, mostBytes);
    try {
      const piece = await (this.reading = this.file.piece(this.position, length));
      if (piece.length < length) throw shrunk();
      this.position += length;
      if (this.isDone) this.close();
      return piece;
    } catch (error) {
      this.close();
      throw asHttpError(error);
    }
  }

  /** Waits for a read in flight, whose next step might otherwise reach another file. */
  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    const close = (): Promise<void> => this.file.close().catch(ignore);
    void (this.reading?.then(close, close) ?? close());
  }
}

/** Takes the file over. `stream` gets it if the body is longer than `mostBytes`. */
export function bodyOf<Stream>(
  { asset: { content } }: Found,
  span: Span,
  mostBytes: number,
  stream: (file: OpenAsset) => Stream,
): Buffer | Promise<Buffer> | Stream {
  if (!Buffer.isBuffer(content)) {
    const isLong = span.end - span.start > mostBytes;
    return isLong ? stream(content) : new Pieces(content, span).next(mostBytes);
  }
  const part = partOf(content, span);
  if (part === undefined) throw shrunk();
  return part;
}
