"""An experiment's definition, its plan of runs, and runs that come from other tools."""
