"""What every compiled search stands on: jit settings, random numbers, the archive and the budget."""
