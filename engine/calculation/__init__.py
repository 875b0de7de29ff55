"""From a scene to a result: threads, progress and cancellation around the kernels."""
