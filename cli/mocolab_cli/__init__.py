"""The `mocolab` command: parse, call the Lab, print. Heavy modules are imported only by the command that runs."""
