"""The cycle table: which cycles can run, the best plan on each, and which to recommend."""
