"""Schema `store`: what was read from files, and the history of runs."""
