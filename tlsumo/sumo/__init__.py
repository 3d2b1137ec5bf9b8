"""Find SUMO, read its scenarios, write plans for it, run it and measure it."""
