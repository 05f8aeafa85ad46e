"""Names for the code that a run needs, by which a worker tells whether it can take the run. They are stored."""


def algorithm_code(name: str, revision: str) -> str:
    return f"algorithm {name}@{revision}"


def problem_code(family: str, revision: str | None = None) -> str:
    """Without a revision, the built-in family. With an empty one, any plug-in's of that name."""
    return f"problem {family}" if revision is None else f"problem {family}@{revision}"


def in_words(code: str) -> str:
    """As in: the algorithm 'mine' at revision 1f2e."""
    kind, _, rest = code.partition(" ")
    name, _, revision = rest.rpartition("@") if "@" in rest else (rest, "", "")
    return f"the {kind} {name!r}{revision and ' at revision '}{revision}"
