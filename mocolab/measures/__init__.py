"""Measuring a run: reference points, hypervolume and its trace."""
