"""Work of several steps over a backend: tuning, verifying and estimating."""
