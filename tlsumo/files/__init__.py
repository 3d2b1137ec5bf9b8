"""Careful reading and writing, shared by every room that touches files."""
