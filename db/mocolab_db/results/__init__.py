"""Reading experiments, their instances and their finished results."""
