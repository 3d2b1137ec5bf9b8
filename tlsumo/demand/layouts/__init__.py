"""The layouts of counts and of origin-destination tables."""
