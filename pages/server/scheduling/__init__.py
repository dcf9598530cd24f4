"""When work runs: the queue of jobs, and the work done ahead while it is empty."""
