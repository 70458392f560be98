const { inChild } = require('../support/child.js');
const { TREE } = require('../support/every-call.js');
const { preloadable } = require('../support/preload.js');
const { scratch } = require('../support/scratch.js');

const LD_PRELOAD = preloadable(`${__dirname}/sandbox.c`);

test('every call works under a seccomp filter that kills', async () => {
  const [ours, main] = await inChild(
    async ({ everyCall, fs }) => {
      await (
        await everyCall()
      )();
      const statusOf = (tid) => fs.readFileSync(`/proc/self/task/${tid}/status`, 'utf8');
      const statuses = fs.readdirSync('/proc/self/task').map(statusOf);
      const pooled = statuses.find((status) => status.includes('batchfs-exec'));
      const filtersOf = (status) => Number(/Seccomp_filters:\s*(\d+)/.exec(status)[1]);
      return [pooled, statusOf(process.pid)].map(filtersOf);
    },
    {},
    { cwd: scratch(TREE)(), env: { LD_PRELOAD } },
  );
  expect(main).toBeGreaterThan(0);
  expect(ours).toBeGreaterThan(main);
});

test('so does serving, with sendfile, confine and content ETags', async () => {
  const seen = await inChild(
    async ({ downloads }) => {
      const { ask, lengthOf, serveHere } = require(downloads);
      const { port } = await serveHere({ confine: true, etag: 'content' });
      return [
        await lengthOf(await ask(port, '/large')),
        await lengthOf(await ask(port, '/dir/l/x')),
      ];
    },
    { downloads: require.resolve('../support/downloads.js') },
    { cwd: scratch(TREE)(), env: { LD_PRELOAD } },
  );
  expect(seen).toEqual([TREE.large.length, 1]);
});
