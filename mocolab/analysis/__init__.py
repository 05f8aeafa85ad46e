"""From results to tables and plots: plain data in, plain data out."""
