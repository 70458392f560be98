import { Buffer } from '../support/builtins.js';
import { isTested } from './versions.js';

type Encoder = (this: Buffer, text: string, at: number, room: number) => number;

/** `write` checks its arguments and then calls this, which takes as long as encoding a short path. */
const { utf8Write } = Buffer.prototype as { utf8Write?: Encoder };

/** Writes whole characters into at most `room` bytes, and returns how many it has used. */
export const writeUtf8: (target: Buffer, text: string, at: number, room: number) => number =
  isTested && utf8Write
    ? (target, text, at, room) => utf8Write.call(target, text, at, room)
    : (target, text, at, room) => target.write(text, at, room);
