// A program that bundles batchfs has no addon at hand.
const fs = require('node:fs');

const { buildSync } = require('esbuild');

const { exports: entryPoints } = require('../../package.json');
const { ROOT, runNode } = require('../support/child.js');
const { linkTo, scratch } = require('../support/scratch.js');

const BANNER = `import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);`;
const NAMES = Object.keys(entryPoints)
  .filter((path) => path !== './package.json')
  .map((path) => `batchfs${path.slice(1)}`);

const IMPORTS = {
  'main.mjs': `${NAMES.map((name, at) => `import * as all${at} from '${name}'; keep(all${at});`).join('\n')}
    import { poolStatus, readBatch, readFile } from 'batchfs';
    import { readFile as readWithCallback } from 'batchfs/fs';
    import { serveFetch } from 'batchfs/serve';
    import { promises } from 'node:fs';`,
  'main.cjs': `${NAMES.map((name) => `keep(require('${name}'));`).join('\n')}
    const { poolStatus, readBatch, readFile } = require('batchfs');
    const { readFile: readWithCallback } = require('batchfs/fs');
    const { serveFetch } = require('batchfs/serve');
    const { promises } = require('node:fs');`,
};
const JOB = `function keep(module) { (globalThis.kept ??= []).push(module); }
  Promise.all([
    readFile('a.txt'),
    promises.readFile('a.txt'),
    readBatch(['a.txt']),
    new Promise((done) => readWithCallback('a.txt', (_, data) => done(data))),
    serveFetch('.')(new Request('http://localhost/a.txt')).then((response) => response.text()),
  ]).then((texts) => console.log(texts.join(), poolStatus().backend));`;

function bundleAndRun(entry, format, options) {
  const at = scratch({
    [entry]: IMPORTS[entry] + JOB,
    'node_modules/batchfs': linkTo(ROOT),
    'a.txt': 'a',
  });
  const outfile = at(format === 'esm' ? 'out/app.mjs' : 'out/app.cjs');
  const { warnings } = buildSync({
    entryPoints: [at(entry)],
    outfile,
    bundle: true,
    platform: 'node',
    format,
    banner: { js: format === 'esm' ? BANNER : '' },
    logLevel: 'silent',
    ...options,
  });
  expect(warnings).toEqual([]);
  if (!options.external) fs.rmSync(at('node_modules'), { recursive: true });
  return runNode([outfile], { cwd: at(), env: { BATCHFS_BACKEND: '', BATCHFS_PREBUILD: '' } });
}

test.each([
  ['main.mjs', 'esm', {}],
  ['main.mjs', 'cjs', { minify: true }],
  ['main.cjs', 'esm', { minify: true }],
  ['main.cjs', 'cjs', {}],
])('%s, bundled as %s with %j, runs on node:fs and says what to do', async (...bundling) => {
  const { stdout, stderr } = await bundleAndRun(...bundling);
  expect([stdout, stderr.match(/Warning: .*/g)]).toEqual([
    'a,a,a,a,a node\n',
    [expect.stringContaining('mark batchfs as external')],
  ]);
  expect(stderr).not.toContain('install.js');
});

test.each(['esm', 'cjs'])('that advice brings the addon back to a bundle in %s', async (format) => {
  expect(await bundleAndRun('main.mjs', format, { external: ['batchfs'] })).toMatchObject({
    stdout: 'a,a,a,a,a native\n',
    stderr: '',
  });
});
