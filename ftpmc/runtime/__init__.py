"""Worker processes, executors, checkpoints and files: what runs an analysis, and knows nothing of trees."""
