"""From a place, a box or an OpenStreetMap file to a SUMO network."""
