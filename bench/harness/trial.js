// One contender's process. Only `run` is timed; every result is checked.
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');

const { answer, timed } = require('./child.js');
const { TASKS } = require('./tasks.js');

async function repeatOnce(task) {
  task.before?.();
  const { result, ms, cpuMs } = await timed(task.run);
  task.check(result);
  return { ms, cpuMs };
}

answer(({ task: name, style, tree, repeat = 1 }) => {
  const task = TASKS[name](style, {
    ...tree,
    paths: fs.readFileSync(tree.list, 'utf8').split('\n'),
  });
  return async () => {
    const mean = { ms: 0, cpuMs: 0 };
    for (let run = 0; run < repeat; run++) {
      const { ms, cpuMs } = await repeatOnce(task);
      mean.ms += ms / repeat;
      mean.cpuMs += cpuMs / repeat;
    }
    await sleep(20); // Lets our collector's threads finish before the next contender starts.
    return mean;
  };
});
