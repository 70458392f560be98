// A string takes another way to the threads by its letters, its length and its encoding.
const { times } = require('../support/scratch.js');
const { expectSameAsNode } = require('../support/twins.js');

const CHUNK = 1024 * 1024;
const SIZES = [1, 32 * 1024, CHUNK - 4, CHUNK - 1, CHUNK, CHUNK + 1, 2 * CHUNK + 5];

/** Its period divides no chunk, so a part that is out of place shows. */
const ascii = (length) => ''.padEnd(length, '\0abc\r\n\x7f');
const TEXTS = {
  ASCII: ascii,
  'ASCII held in two bytes a letter': (length) => `€${ascii(length)}`.slice(1),
  'Latin-1': (length) => `${ascii(length - 1)}é`,
  'a byte order mark and an emoji': (length) => `\ufeff${ascii(length - 1)}😀`,
  'lone surrogates': (length) => `\udc00${ascii(length - 1)}\ud800`,
};

test.each(Object.keys(TEXTS))('%s is written as in Node, at every size', (name) =>
  expectSameAsNode({}, (api, at) =>
    Promise.all(SIZES.map((size) => api.writeFile(at(`${size}`), TEXTS[name](size)))),
  ),
);

test.each(['utf8', 'UTF-8', 'utf16le'])(
  'an iterable of texts in %s is written as in Node',
  (encoding) =>
    expectSameAsNode({}, (api, at) => {
      const texts = Object.values(TEXTS).flatMap((text) => [text(3), '', text(CHUNK + 1)]);
      return api.writeFile(at('new'), [...texts, '\ud83d', '\ude00', Buffer.from('end')], encoding);
    }),
);

test.each(['utf8', 'UTF-8', 'latin1', 'ascii', 'utf16le', 'base64'])(
  'a descriptor takes every kind of text in %s as in Node',
  (encoding) =>
    expectSameAsNode(
      {},
      async (api, at) => {
        const fd = await api.open(at('new'), 'w');
        const outcomes = [];
        for (const text of Object.values(TEXTS)) {
          for (const size of [3, 128 * 1024 - 1, 128 * 1024]) {
            outcomes.push(await api.write(fd, text(size), null, encoding));
          }
          await api.appendFile(fd, text(100), encoding);
        }
        await api.close(fd);
        return outcomes;
      },
      { face: 'callbacks' },
    ),
);

test('texts that wait their turn, with paths too long for a slot, keep their own bytes', () =>
  expectSameAsNode({}, (api, at) =>
    Promise.all(
      times(40, (n) => api.writeFile(`${at()}/${'./'.repeat(300)}${n}`, `é${n}`.padEnd(1_000_000))),
    ),
  ));
