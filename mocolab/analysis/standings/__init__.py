"""Scores on a suite, and the ranking that they give."""
