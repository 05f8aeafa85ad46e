"""What algorithms share: their base classes, populations, ranking, contributions, weights and feedback."""
