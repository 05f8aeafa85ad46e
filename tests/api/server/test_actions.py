import re

import httpx
import pytest

from tests.support import servers
from tests.support.commands import output, spawn

FORM = {"name": "a", "problems": ["tsp:10"], "algorithms": ["rs"], "budgets": ["10"], "runs": "2"}


@pytest.fixture
def visit(in_folder):
    """Starts a server, and gives a function that signs a new token in, and returns its client and its proof."""
    started = []

    def sign_in(name, *server_flags):
        token = output(f"token create {name}").strip()
        if not started:
            server = spawn("serve --port 0", *server_flags)
            started.extend([server, server.stdout.readline().split()[-1].partition("/login")[0]])
        client = httpx.Client(base_url=started[1], cookies={"mocolab_token": token}, timeout=60)
        return client, {"X-Mocolab-Proof": re.search(r'name="proof" content="(\w+)"', client.get("/start").text)[1]}

    yield sign_in
    servers.kill_tree(started[0])
    assert "Traceback" not in started[0].communicate()[1]


def test_an_action_needs_its_readers_proof_and_keeps_to_their_rights_and_quotas(visit, redis):
    (mine, proof), (theirs, their_proof) = visit("me", "--broker", redis.url), visit("them")
    for headers in ({}, their_proof, proof | {"Sec-Fetch-Site": "cross-site"}):
        assert mine.post("/actions/start", json=FORM, headers=headers).status_code == 401
    assert mine.post("/api/v1/experiments", json=FORM, headers=proof).status_code == 401
    for more in ({"plugins": ["a.py"]}, {"problems": ["./a.tsp"]}, {"problems": [{"files": []}]}):
        assert mine.post("/actions/start", json=FORM | more, headers=proof).status_code == 422
    assert mine.post("/actions/start", json=FORM, headers=proof).json() == {"page": "/experiments/a"}
    assert theirs.post("/actions/experiments/a/cancel", headers=their_proof).status_code == 403
    output("token limit them --queued 1")
    assert theirs.post("/actions/start", json=FORM | {"name": "b"}, headers=their_proof).status_code == 403
    assert "b " not in output("list")


def test_without_a_queue_only_an_admin_starts_runs(visit):
    client, proof = visit("me")
    assert "only an admin" in client.post("/actions/start", json=FORM, headers=proof).json()["error"]
