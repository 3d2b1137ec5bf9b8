"""Platoons that disperse between signals and queues that spill back, after Adacher and Gemma."""
