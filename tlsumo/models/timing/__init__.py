"""What the junction, platoon and equilibrium models share: turns, timings and encodings."""
