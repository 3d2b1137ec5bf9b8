"""A lane-level queue simulator that follows SUMO closely: see docs/explanation/queue-model.md."""
