"""How solutions are held, with their moves and their variation."""
