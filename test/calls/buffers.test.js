// A view is copied or left to Node by its size, whatever the kind of its buffer.
const { pattern } = require('../support/scratch.js');
const { expectSameAsNode } = require('../support/twins.js');

const KIB = 1024;
const MARGIN = 24;
const BUFFERS = {
  'an ArrayBuffer': (size) => new ArrayBuffer(size),
  'a resizable one': (size) => new ArrayBuffer(size, { maxByteLength: 2 * size }),
  'a shared one': (size) => new SharedArrayBuffer(size),
  "WebAssembly's": (size) => new WebAssembly.Memory({ initial: (size >> 16) + 1 }).buffer,
};
const CONTENT = pattern(9 * KIB * KIB + 8 + MARGIN);

/** In the middle of its buffer, so that a byte too many shows. */
function viewOf(kind, size, View = Uint8Array) {
  const buffer = BUFFERS[kind](size + 2 * MARGIN);
  new Uint8Array(buffer).set(CONTENT.subarray(0, size + MARGIN), 1);
  return new View(buffer, MARGIN, size / (View.BYTES_PER_ELEMENT ?? 1));
}
const allOf = ({ buffer }) => Buffer.from(new Uint8Array(buffer));

describe.each(Object.keys(BUFFERS))('a view of %s', (kind) => {
  test('is written whole, at every size', () =>
    expectSameAsNode({}, async (api, at) => {
      for (const size of [32 * KIB - 8, 32 * KIB, KIB * KIB + 8, 9 * KIB * KIB + 8]) {
        await api.writeFile(at(`${size}`), viewOf(kind, size));
      }
      await api.appendFile(at('doubles'), viewOf(kind, 40 * KIB, Float64Array));
      await api.appendFile(at('doubles'), viewOf(kind, 40 * KIB, DataView));
    }));

  test('takes part in transfers, short and failing ones too', () =>
    expectSameAsNode(
      { file: pattern(100_000, 1) },
      async (api, at) => {
        const [fd, readOnly, writeOnly] = await Promise.all(
          ['r+', 'r', 'a'].map((flags) => api.open(at('file'), flags)),
        );
        const seen = [];
        const note = async (views, call) => {
          const outcome = await call.then(
            ([count]) => count,
            ({ code, syscall, message }) => [code, syscall, message],
          );
          seen.push([outcome, ...views.map(allOf)]);
        };
        for (const size of [KIB - 8, 8 * KIB + 8, 32 * KIB, 512 * KIB, 512 * KIB + 16]) {
          for (const [from, to, position] of [
            [fd, fd, null],
            [fd, fd, 99_000],
            [fd, fd, 1e6],
            [writeOnly, readOnly, 0],
          ]) {
            const one = viewOf(kind, size, position === 1e6 ? DataView : Uint16Array);
            const list = [viewOf('an ArrayBuffer', size), viewOf(kind, size, Float64Array)];
            await note([one], api.read(from, one, 8, size - 8, position));
            await note(list, api.readv(from, list, position));
            await note([], api.write(to, one, 0, size, position));
            await note([], api.writev(to, list, position));
          }
        }
        for (const open of [fd, readOnly, writeOnly]) await api.close(open);
        return seen;
      },
      { face: 'callbacks' },
    ));
});

test('a buffer that grows during a read is filled as far as it reached', () =>
  expectSameAsNode(
    { file: 'twelve bytes' },
    async (api, at) => {
      const buffer = new ArrayBuffer(8, { maxByteLength: 16 });
      const fd = await api.open(at('file'), 'r');
      const reading = api.read(fd, new Uint8Array(buffer), 0, 8, 0);
      buffer.resize(16);
      const [count] = await reading;
      await api.close(fd);
      return [count, allOf({ buffer })];
    },
    { face: 'callbacks' },
  ));
