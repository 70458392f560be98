// One contender's process. Only `run` is timed; every result is checked.
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');

const { answer, timed } = require('./child.js');
const { TASKS } = require('./tasks.js');
const { TREE_TASKS } = require('./tree-tasks.js');

answer(({ task: name, style, tree, repeat = 1 }) => {
  const task = (TASKS[name] ?? TREE_TASKS[name])(style, {
    ...tree,
    paths: fs.readFileSync(tree.list, 'utf8').split('\n'),
  });
  return async () => {
    const mean = { ms: 0, cpuMs: 0, threadMs: 0 };
    for (let run = 0; run < repeat; run++) {
      task.before?.();
      const sample = await timed(task.run);
      task.check(sample.result);
      for (const key of Object.keys(mean)) mean[key] += sample[key] / repeat;
    }
    await sleep(20); // Our collector's threads finish, and the pool comes to rest.
    return mean;
  };
});
