"""The timing table: signal programs as engineers write them, read and written."""
