"""The views of an experiment, which the server's pages and the HTML report share."""
