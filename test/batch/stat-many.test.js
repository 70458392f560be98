const fs = require('node:fs');

const { comparable } = require('../support/portable.js');
const { statMany } = require('../..');
const { linkTo, numberedFiles, scratch } = require('../support/scratch.js');

const TREE = { file: 'text', link: linkTo('file'), dangling: linkTo('nowhere') };

test.each([
  [undefined, fs.statSync],
  [{ bigint: true }, fs.statSync],
  [{ followSymlinks: false }, fs.lstatSync],
])('with %j gives the very objects that Node does', async (options, reference) => {
  const at = scratch(TREE);
  fs.utimesSync(at('file'), new Date(-86_400_123), 4_102_444_800.5);
  const paths = [at(), at('file'), at('link'), '/dev/null', ...numberedFiles(600)];
  fs.lutimesSync(at('link'), 4_102_444_800, 1);
  expect((await statMany(paths, options)).map(comparable)).toStrictEqual(
    paths.map((path) => comparable(reference(path, options))),
  );
});

test.each([true, false])(
  'throwIfNoEntry excuses what it does in Node (followSymlinks: %p)',
  async (followSymlinks) => {
    const paths = ['missing', 'dangling', 'file/x', 'x'.repeat(300)].map(scratch(TREE));
    const reference = async (path) =>
      (followSymlinks ? fs.statSync : fs.lstatSync)(path, { throwIfNoEntry: false });
    const brief = (outcomes) => outcomes.map(({ value, reason }) => [value?.ino, reason?.code]);
    const ours = await statMany(paths, { followSymlinks, throwIfNoEntry: false, settle: true });
    expect(brief(ours)).toEqual(brief(await Promise.allSettled(paths.map(reference))));
    await expect(statMany(paths)).rejects.toMatchObject({
      code: 'ENOENT',
      syscall: 'stat',
      index: 0,
    });
  },
);
