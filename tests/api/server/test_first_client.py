"""Requests as the client of mocolab 0.1 makes them."""

import httpx
import pytest

from mocolab_db.accounts import tokens
from tests.support.grids import grid, work

EVERYTHING = {"experiments": [], "problems": [], "sizes": [], "algorithms": [], "budgets": [], "runs": None}


@pytest.fixture
def client(cluster):
    work(cluster.lab, grid(), grid("timed", budgets=["20ms"]))
    token = tokens.create(cluster.lab._backend.database, "old", False)
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    with httpx.Client(base_url=f"{cluster.serve()}/api/v1", headers=headers, timeout=60, trust_env=False) as opened:
        yield opened


def test_it_gets_what_it_can_read_and_is_told_to_upgrade_for_the_rest(client):
    table = client.post("tables", json=EVERYTHING).json()
    assert [row["budget"] for row in table["rows"]] == [300] and "upgrade mocolab" in table["caption"]
    assert client.post("studies", json=EVERYTHING).json()["experiments"] == ["one"]
    assert len(client.get("experiments/one/results").json()["items"]) == 2
    timed = EVERYTHING | {"experiments": ["timed"]}
    for answer in (
        client.post("tables", json=timed),
        client.post("studies", json=timed),
        client.get("experiments/timed/results"),
    ):
        assert answer.status_code == 422 and "upgrade mocolab" in answer.json()["error"]
    # Other clients get everything.
    for answer in (
        client.post("tables", json={}),
        client.post("tables", json=EVERYTHING, headers={"Accept": "application/json"}),
    ):
        assert [row["budget"] for row in answer.json()["rows"]] == [300, "20ms"]
