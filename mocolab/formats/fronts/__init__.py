"""Fronts as people save them. Each format is read into a sheet, whose columns are then all accounted for."""
