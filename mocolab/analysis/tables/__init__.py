"""Comparison tables: their figures, and their formats."""
