"""`mocolab serve`: the HTTP API and the web pages, both thin over a backend."""
