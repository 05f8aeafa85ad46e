import gzip
import json

import pytest

from mocolab_api import connect
from mocolab_db import tokens
from tests.db.releases.make import HERE, everything
from tests.support.commands import output


def within(expected, found):
    """Whether all that was there still is. Later versions may add keys."""
    if isinstance(expected, dict):
        return all(key in found and within(value, found[key]) for key, value in expected.items())
    if isinstance(expected, list):
        return len(expected) == len(found) and all(map(within, expected, found))
    return expected == found


@pytest.mark.parametrize(
    "version", sorted({"0.1.0", *(path.name.removesuffix(".db.gz") for path in HERE.glob("*.db.gz"))})
)
def test_a_released_database_opens_whole_and_can_be_resumed(version, in_folder):
    (in_folder / "mocolab.db").write_bytes(gzip.decompress((HERE / f"{version}.db.gz").read_bytes()))
    expected = json.loads(gzip.decompress((HERE / f"{version}.json.gz").read_bytes()))
    with connect() as lab:
        assert within(expected["everything"], everything(lab))
        assert tokens.holder(lab.database, expected["token"]).name == "holder"
        assert "25 results" in output("verify first --rerun 0")
        output("retry unfinished")
        assert lab.status("unfinished").done == 3
