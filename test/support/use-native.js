// A failed load of the addon is then an error, here and in child processes.
process.env.BATCHFS_BACKEND = 'native';
