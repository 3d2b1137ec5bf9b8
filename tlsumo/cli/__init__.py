"""The command line: parses, calls the workflow, prints."""
