"""What a search stands on: the run, its archive, budget and clock, random numbers and sorting."""
