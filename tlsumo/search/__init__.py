"""What looks for a cheap plan."""
