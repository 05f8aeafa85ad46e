import pytest

from mocolab_api import connect


@pytest.fixture
def lab(db):
    with connect(db) as opened:
        yield opened
