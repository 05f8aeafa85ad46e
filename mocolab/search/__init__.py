"""What algorithms are built from: their base classes, populations, ranking, weights and annealing."""
