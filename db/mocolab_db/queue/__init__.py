"""Which run is next, who holds it, what it gave, and how far experiments have come."""
