"""Figures from SUMO's runs, for the report and the methods: approaches, corridors and bands."""
