"""Storing, extending, importing, merging and removing experiments."""
