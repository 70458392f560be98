// POSIX has no birth times and no types of file system, so the portable variant lacks them on Linux.
const IS_PORTABLE = process.env.BATCHFS_PLATFORM === 'posix';

/** Only Linux tells where an open file has gone. */
const FINDS_OPEN_FILES = process.platform === 'linux' && !IS_PORTABLE;

function comparable(stats) {
  for (const key of IS_PORTABLE ? ['birthtime', 'birthtimeMs', 'birthtimeNs', 'type'] : []) {
    delete stats[key];
  }
  return stats;
}

module.exports = { comparable, FINDS_OPEN_FILES, IS_PORTABLE };
