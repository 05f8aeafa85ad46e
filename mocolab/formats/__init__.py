"""File formats, one file each, over one text reader."""
