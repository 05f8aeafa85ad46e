"""Experiment files, in TOML."""

import os
import tomllib
from pathlib import Path
from typing import Any

from mocolab.errors import located
from mocolab.experiments.definition import Experiment
from mocolab.formats.files import plain_file_name
from mocolab.formats.text import read_text

_LARGEST = 5_000_000


def read_experiment(path: Path | str, **overrides: Any) -> Experiment:
    """Read an experiment, its instance files and its plug-ins, whose paths start from the file's folder.

    The name defaults to the file's. Keyword arguments replace keys, and their paths start from here.
    """
    path, text = Path(path), read_text(path)
    if len(text.content) > _LARGEST:
        raise text.error(f"an experiment file may hold at most {_LARGEST:,} characters")
    try:
        values = tomllib.loads(text.content.replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        advice = "; save the file as UTF-8" * text.guessed_encoding
        raise text.error(f"not valid TOML: {error}{advice}") from None
    if text.guessed_encoding and not repr(values).isascii():
        raise text.error(
            "a value has letters in a legacy code page, which cannot be told apart; save the file as UTF-8"
        )
    defaults = {"name": plain_file_name(path.name).removesuffix(".toml")}
    given = {key.lower() for key in values}
    values = {key: value for key, value in defaults.items() if key not in given} | values
    values = {key: value for key, value in values.items() if key.lower() not in overrides} | overrides
    experiment = Experiment.parse(values, str(path))
    with located(str(path)):
        folder = Path() if "plugins" in overrides else path.parent
        plugins = [folder / os.path.expanduser(p) for p in experiment.plugins]  # noqa: PTH111 - Path's raises on ~nobody
        experiment = experiment.model_copy(update={"plugins": [str(plugin.absolute()) for plugin in plugins]})
        return experiment.with_files(Path() if "problems" in overrides else path.parent)
