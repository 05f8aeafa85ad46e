"""Makes the data of the suites: their references, the rates of the tuned rivals, and the stored results."""
