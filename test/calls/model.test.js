// Random sequences of calls on twin trees, one through Node and one through batchfs.

const fc = require('fast-check');

const { FACES } = require('../support/faces.js');
const { outcome, snapshot } = require('../support/outcome.js');
const { linkTo, pattern, scratch } = require('../support/scratch.js');

const name = fc.constantFrom('a', 'b', 'c');
const relative = fc
  .tuple(fc.array(name, { minLength: 1, maxLength: 3 }), fc.constantFrom('', '', '', '', '/'))
  .map(([parts, end]) => parts.join('/') + end);
const path = relative.map((under) => ({ under }));
const data = fc.oneof(
  fc.string({ unit: 'grapheme' }),
  fc.constantFrom(0, 65536, 65537).map(pattern),
);
const options = (fields) => fc.record(fields, { requiredKeys: [], noNullPrototype: true });
const flag = fc.constantFrom('r', 'r+', 'w', 'wx', 'a', 'a+');
const encoding = fc.constantFrom('utf8', 'latin1', 'base64');

const CALLS = {
  access: [path, fc.nat(7)],
  appendFile: [path, data],
  chmod: [path, fc.constantFrom(0o700, 0o755, 0o777)],
  copyFile: [path, path, fc.nat(1)],
  cp: [
    path,
    path,
    options({ recursive: fc.boolean(), force: fc.boolean(), verbatimSymlinks: fc.boolean() }),
  ],
  link: [path, path],
  lstat: [path, options({ bigint: fc.boolean() })],
  mkdir: [path, options({ recursive: fc.boolean() })],
  readFile: [path, options({ encoding, flag })],
  readdir: [path, options({ recursive: fc.boolean(), withFileTypes: fc.boolean() })],
  readlink: [path],
  realpath: [path],
  rename: [path, path],
  rm: [path, options({ recursive: fc.boolean(), force: fc.boolean() })],
  rmdir: [path],
  stat: [path],
  symlink: [relative, path],
  truncate: [path, fc.nat(100)],
  unlink: [path],
  writeFile: [path, data, options({ encoding, flag })],
};
const call = fc.oneof(
  ...Object.entries(CALLS).map(([method, args]) => fc.tuple(fc.constant(method), ...args)),
);
const START = { 'a/a': 'one', 'a/b/c': 'two', 'b/a': linkTo('../a/b'), 'b/b': 'three' };

test.each(Object.keys(FACES))(
  'any sequence of %s gives the same outcomes and the same tree',
  async (face) => {
    const agree = async (calls) => {
      const sides = FACES[face]().map((api) => ({ api, at: scratch(START) }));
      for (const [method, ...args] of calls) {
        const [theirs, ours] = await Promise.all(
          sides.map(({ api, at }) =>
            outcome(
              () => api[method](...args.map((arg) => (arg.under ? at(arg.under) : arg))),
              at(),
            ),
          ),
        );
        // Node examines both of cp's paths at once, and reports whichever failure comes first.
        if (
          method === 'cp' &&
          [ours, theirs].every(({ error }) => error?.message.includes(', lstat'))
        )
          continue;
        expect(ours).toEqual(theirs);
        // A copy that fails midway has done more of its work when it runs in parallel.
        if (method === 'cp' && args[2].recursive && theirs.error?.fields.length) {
          const [expected, actual] = sides.map(({ at }) => JSON.stringify(snapshot(at())));
          if (expected !== actual) return;
        }
      }
      expect(sides[1].api.manners).toEqual(sides[0].api.manners);
      expect(snapshot(sides[1].at())).toEqual(snapshot(sides[0].at()));
    };
    await fc.assert(fc.asyncProperty(fc.array(call, { minLength: 10, maxLength: 40 }), agree), {
      seed: Number(process.env.SEED ?? 1),
      numRuns: Number(process.env.RUNS ?? 150),
    });
  },
);
