"""The prose of a paper that follows from a study: its set-up, and whom to cite."""
