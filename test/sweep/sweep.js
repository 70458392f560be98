// Runs under inject.c. A call is first made as it is, to learn its system calls and its effect.
// Then it is made again for each of those and each fault, and what is left is held against that.
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const { errno } = require('node:os').constants;
const { dirname } = require('node:path');
const { isDeepStrictEqual } = require('node:util');

const {
  batchfs,
  batchFs,
  descriptors,
  inject,
  stopInjecting,
  until,
} = require('../support/kit.js');
const { plain } = require('../support/outcome.js');
const { FACES, TREE } = require('./calls.js');

/** Node then copies a new folder in C++, which calls each step "cp" and passes over some failures. */
const COPIES_IN_CPP = parseInt(process.versions.node) >= 26;
const TRANSFERS = ['read', 'pread', 'write', 'copy'];
const FAULTS = {
  EINTR: `fails ${errno.EINTR}`,
  EIO: `fails ${errno.EIO}`,
  short: 'short 0',
  late: 'late 3',
};

function makeTree(extra) {
  for (const name of fs.readdirSync('.')) fs.rmSync(name, { recursive: true });
  for (const [path, content] of Object.entries({ ...TREE, ...extra })) {
    fs.mkdirSync(dirname(path), { recursive: true });
    if (content.linkTo) fs.symlinkSync(content.linkTo, path);
    else fs.writeFileSync(path, content);
  }
}

/** Each path with its kind, mode and content, and its time if that was set. */
function filesIn(folder = '.', found = {}) {
  for (const name of fs.readdirSync(folder)) {
    const path = `${folder}/${name}`;
    const stats = fs.lstatSync(path);
    let content = stats.isSymbolicLink() ? fs.readlinkSync(path) : '';
    if (stats.isFile()) content = createHash('sha1').update(fs.readFileSync(path)).digest('hex');
    found[plain(path)] = `${stats.mode} ${content} ${stats.mtimeMs < 1e12 && stats.mtimeMs}`;
    if (stats.isDirectory()) filesIn(path, found);
  }
  return found;
}

async function attempt(call, api, rule) {
  makeTree(call.extra);
  const open = descriptors();
  inject(rule);
  const [{ value, reason }] = await Promise.allSettled([(async () => call(api))()]);
  // These do not wait for what they have read ahead.
  if (/readEach|walkEach/.test(call)) await until(() => batchfs.poolStatus().inFlight === 0);
  const log = stopInjecting();
  return { value: plain(value), reason, log, leaked: descriptors() - open };
}

function judge(call, fault, syscall, clean, run) {
  const changed = (from, to) =>
    Object.keys({ ...from, ...to }).filter((path) => from[path] !== to[path]);
  const isHarmless = fault !== 'EIO';
  if (run.leaked > 0) return 'a descriptor is left';
  if (!run.reason) {
    if (changed(run.files, clean.files).length > 0)
      return `it succeeds, but ${changed(run.files, clean.files)} differ`;
    const mayDiffer = fault === 'short' && call.mayBeShort;
    return mayDiffer || isDeepStrictEqual(run.value, clean.value)
      ? undefined
      : 'its result is wrong';
  }
  if (isHarmless) return `it fails with ${run.reason.message}`;
  // A recursive mkdir reports what it then finds, as Node's does.
  if (run.reason.code !== 'EIO' && syscall !== 'mkdir')
    return `it fails with ${run.reason.message}, after ${syscall}`;
  const meant = changed(clean.before, clean.files);
  const harmed = changed(clean.before, run.files).filter(
    (path) => !meant.includes(path) || (call.isAtomic && run.files[path] !== clean.files[path]),
  );
  return harmed.length > 0 ? `it fails, and has changed ${harmed}` : undefined;
}

/** Returns what went wrong, and how many runs there were. */
async function sweep(face) {
  const { api, calls, isOursAlone } = FACES[face];
  const problems = [];
  const [ours, nodes] = [batchFs(), fs].map((module) =>
    api(module, (name) => problems.push(`${name} calls back twice`)),
  );
  await (await batchFs().promises.open('.')).close(); // The first is Node's.
  process.removeAllListeners('warning');
  const tally = { runs: 0, compared: 0 };
  const onOurs = async (call, rule) => ({ ...(await attempt(call, ours, rule)), files: filesIn() });
  const onNode = async (call, rule) => {
    const run = await attempt(call, nodes, rule);
    // Node's calls on trees go on after their first failure.
    await until(
      () => !process.getActiveResourcesInfo().some((kind) => /^(FSReq|CloseReq)/.test(kind)),
    );
    return { ...run, files: filesIn() };
  };

  for (const call of calls) {
    makeTree(call.extra);
    const clean = { before: filesIn(), ...(await onOurs(call)) };
    if (clean.reason) throw clean.reason;
    const nodesLog = isOursAlone ? [] : (await onNode(call)).log;
    const timesIn = (log, line) => log.filter((other) => other === line).length;
    for (const [at, line] of clean.log.entries()) {
      const [syscall, path] = line.split(' ');
      const nth = timesIn(clean.log.slice(0, at + 1), line);
      for (const [fault, how] of Object.entries(FAULTS)) {
        if (fault === 'short' && !TRANSFERS.includes(syscall)) continue;
        if (fault === 'EIO' && /^remove .*random$/.test(line)) continue; // Nothing could remove it.
        const rule = `${syscall} ${nth} ${how} ${path}`;
        const run = await onOurs(call, rule);
        tally.runs += run.log.some((entry) => entry.endsWith('!'));
        let problem = judge(call, fault, syscall, clean, run);
        const isNodesCallToo = timesIn(nodesLog, line) === timesIn(clean.log, line);
        if (isNodesCallToo && (fault === 'EIO' || problem)) {
          const theirs = await onNode(call, rule);
          const told = ({ reason }) => `${reason?.code} ${reason?.syscall}`;
          const isSame = told(theirs) === told(run);
          tally.compared++;
          // What libuv does with a fault is Node's outcome, even where we would not have chosen it.
          if (isSame && judge(call, fault, syscall, clean, theirs)) problem = undefined;
          const isInNodesCpp =
            COPIES_IN_CPP &&
            /cp\('dir'/.test(call) &&
            [undefined, 'cp'].includes(theirs.reason?.syscall);
          const isStricter = isInNodesCpp && run.reason;
          if (!isSame && !isStricter) problem ??= `it gives ${told(run)}, and Node ${told(theirs)}`;
        }
        if (problem)
          problems.push(
            `${call}: ${fault} at ${line.replace(process.cwd(), '.')} #${nth}: ${problem}`,
          );
      }
    }
  }
  return { problems, ...tally };
}

module.exports = { sweep };
