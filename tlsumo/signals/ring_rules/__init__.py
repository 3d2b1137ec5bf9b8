"""What the rules ask of two rings, whose phases run side by side and may be skipped."""
