"""Problems made from a user's functions."""
