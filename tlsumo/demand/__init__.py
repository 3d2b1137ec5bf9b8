"""Demand for a network that has none."""
