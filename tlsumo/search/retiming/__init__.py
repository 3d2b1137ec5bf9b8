"""The default search: time each signal alone, sweep the cycle, then improve area by area."""
