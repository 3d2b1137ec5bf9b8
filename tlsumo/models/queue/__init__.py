"""A lane-level queue simulator that follows SUMO closely. docs/queue-model.md explains it."""
