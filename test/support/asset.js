// The back end's `openAsset`, as the server reaches it.
const openAsset = require('../../dist/core.js').loadOpenAsset();

const closeAsset = ({ content }) => (Buffer.isBuffer(content) ? undefined : content.close());

/** Reads an asset whole, and closes it. */
async function bytesOf(asset) {
  const { content, stats } = asset;
  const bytes = Buffer.isBuffer(content) ? content : await content.piece(0, stats.size);
  await closeAsset(asset);
  return bytes;
}

const textOf = async (asset) => (await bytesOf(asset)).toString();

module.exports = { bytesOf, closeAsset, openAsset, textOf };
