// Reduces a call's outcome, or a tree, to plain data that two runs can be compared by.
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const { types } = require('node:util');

const KINDS = ['File', 'Directory', 'SymbolicLink', 'FIFO', 'Socket', 'CharacterDevice'];
const kindOf = (entry) => KINDS.find((kind) => entry[`is${kind}`]());

function digest(text) {
  return text.length > 200
    ? `${text.length}:${createHash('sha1').update(text).digest('hex')}`
    : text;
}

/** The root, as text or in a dump of its bytes, and mkdtemp's letters differ between twin trees. */
function anonymous(text, root) {
  return digest(
    (root ? text.replaceAll(root, '<root>') : text).replace(/temp-\w{6}|<Buffer .*/g, '*'),
  );
}

function plain(value, root) {
  if (typeof value === 'string') return anonymous(value, root);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => plain(item, root));
  const type = value.constructor?.name;
  if (ArrayBuffer.isView(value)) {
    const bytes = Buffer.from(value.buffer, value.byteOffset, value.byteLength);
    return { type, bytes: anonymous(bytes.toString('latin1'), root) };
  }
  if ('ino' in value) {
    const { mode, nlink, uid, gid, size } = value;
    const fields = plain([mode, nlink, uid, gid, value.isFile() && size]);
    return { type, kind: kindOf(value), keys: Object.keys(value), fields };
  }
  const fields = Object.entries(value).map(([key, field]) => [key, plain(field, root)]);
  if (types.isNativeError(value))
    return { type, name: value.name, message: plain(value.message, root), fields };
  return { type, fields, kind: 'isFile' in value ? kindOf(value) : undefined };
}

async function outcome(call, root) {
  const promise = call(); // Outside the `try`: no call may throw before it returns its promise.
  try {
    return { value: plain(await promise, root) };
  } catch (error) {
    return { error: plain(error, root) };
  }
}

function snapshot(root, folder = Buffer.from(root)) {
  return fs.readdirSync(folder, 'buffer').map((name) => {
    const path = Buffer.concat([folder, Buffer.from('/'), name]);
    const stats = fs.lstatSync(path);
    const readable = stats.mode & 0o400 && (stats.isFile() || stats.mode & 0o100);
    let content;
    if (stats.isSymbolicLink()) content = plain(fs.readlinkSync(path), root);
    else if (readable && stats.isFile()) content = plain(fs.readFileSync(path), root);
    else if (readable && stats.isDirectory()) content = snapshot(root, path);
    const setTime = stats.mtimeMs < 1e12 ? stats.mtimeMs : undefined;
    return {
      name: plain(name.toString('latin1')),
      ...plain(stats),
      keys: undefined,
      setTime,
      content,
    };
  });
}

module.exports = { outcome, plain, snapshot };
