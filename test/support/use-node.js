process.env.BATCHFS_BACKEND = 'node';
