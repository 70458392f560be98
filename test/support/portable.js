// POSIX has no birth times and no types of file system, so the portable variant lacks them on Linux.
const IS_PORTABLE = process.env.BATCHFS_PLATFORM === 'posix';

function comparable(stats) {
  for (const key of IS_PORTABLE ? ['birthtime', 'birthtimeMs', 'birthtimeNs', 'type'] : []) {
    delete stats[key];
  }
  return stats;
}

module.exports = { comparable, IS_PORTABLE };
