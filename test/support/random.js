// Seeded trees, so that a failure can be run again.
const fs = require('node:fs');

function seeded(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  const below = (count) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * count);
  };
  const pick = (choices) => choices[below(choices.length)];
  const several = (least, most, make) =>
    Array.from({ length: least + below(most - least + 1) }, make);
  return { below, pick, several };
}

/** Files, folders, and links of every kind: to a file, to a folder, upwards and to nothing. None leads out. */
function plantTree(root, random, names, depth = 4, isTop = true) {
  const upwards = isTop ? [] : ['..', `../${random.pick(names)}`];
  const folders = [root];
  fs.mkdirSync(root, { recursive: true });
  for (const name of new Set(random.several(depth, depth + 4, () => random.pick(names)))) {
    const [path, kind] = [`${root}/${name}`, random.below(10)];
    if (kind < 4 && depth > 0) folders.push(...plantTree(path, random, names, depth - 1, false));
    else if (kind < 8) fs.writeFileSync(path, name);
    else fs.symlinkSync(random.pick([...names, '.', ...upwards]), path);
  }
  return folders;
}

module.exports = { plantTree, seeded };
