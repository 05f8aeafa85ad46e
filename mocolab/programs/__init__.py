"""Algorithms in any language: a command, the lines that it prints, and its processes."""
