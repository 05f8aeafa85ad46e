"""From a spec to the thing that it names: the grammar, and the registry of built-ins and plug-ins."""
