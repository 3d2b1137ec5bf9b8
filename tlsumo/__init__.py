"""Retime a city's traffic signals on fast models and prove the gain in SUMO."""
