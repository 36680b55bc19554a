"""Hold the functions that run in worker processes. Each takes a `WorkerContext` first."""
