"""From a template and a few settings to a responsive program that keeps the rules."""
