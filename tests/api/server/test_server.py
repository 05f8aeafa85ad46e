import re
import socket
from types import SimpleNamespace
from urllib.parse import quote, urlsplit

import httpx
import pytest

import mocolab
from mocolab import limits
from mocolab_api import connect
from tests.support import servers
from tests.support.commands import contents, invoke, output, refusal
from tests.support.lab import Cluster, execute
from tests.support.samples import DEMO, NASTY, write_instance

pytestmark = [pytest.mark.xdist_group("server"), pytest.mark.usefixtures("in_folder")]
SMALL = {"name": "small", "problems": ["tsp:12"], "algorithms": ["semo"], "budgets": [50], "runs": 1}


@pytest.fixture(scope="module")
def lab(postgres, tmp_path_factory):
    """A server with two workers, on which the holder of the token `owner` has run the demo."""
    redis = servers.Redis()
    cluster = Cluster(postgres.new_database(), redis.url, tmp_path_factory.mktemp("lab"), lease=20)
    try:
        tokens = {
            name: output(f"token create {name}", *["--admin"] * (name == "admin"), env=cluster.env).strip()
            for name in ("owner", "other", "admin")
        }
        cluster.worker(), cluster.worker()
        url = cluster.serve()
        with (
            connect(url, token=tokens["owner"]) as remote,
            httpx.Client(base_url=f"{url}/api/v1", headers={"Authorization": f"Bearer {tokens['owner']}"}) as http,
        ):
            remote.run(DEMO)
            env = {name: {"MOCOLAB_SERVER": url, "MOCOLAB_TOKEN": token} for name, token in tokens.items()}
            yield SimpleNamespace(
                cluster=cluster, url=url, tokens=tokens, env=env, remote=remote, http=http, redis=redis
            )
    finally:
        cluster.close()
        redis.stop()


def test_cli_api_queue_and_workers_give_what_a_laptop_gives(lab, demo, in_folder):
    assert contents(lab.remote, NASTY) == contents(demo, NASTY)
    grid = (
        "-n files -a nsga2 -a semo -b 300 --runs 3 -p",
        write_instance(in_folder, "knapsack"),
        "-p",
        write_instance(in_folder, "tsp", name="t"),
    )
    assert output(f"submit --wait {grid[0]}", *grid[1:], env=lab.env["owner"]) == output(f"run {grid[0]}", *grid[1:])
    with connect() as local:
        assert contents(lab.remote, "files") == contents(local, "files")
    assert lab.remote.status("files").workers == 2


def test_a_whole_study_goes_through_the_server(lab, in_folder):
    env, flags = lab.env["owner"], "-n study -p tsp:9,seed=1..2 -a vs-rls:v_c=1,2 -b 200 -b 5ms --runs 2"
    assert "16 runs, 0 of them stored" in output(f"submit --dry-run {flags}", env=env)
    assert "5ms" in output(f"run {flags}", env=env)
    assert "owner" in refusal("delete study -b 5ms --yes", env=lab.env["other"], code=1)
    assert "8 results" in output("delete study -b 5ms --yes", env=env)
    output("export study --what database -o study.db", env=lab.env["other"])
    assert output("table study --db study.db") == output("table study", env=env)
    tune = "tune -n tuned -p tsp:9 -a vs-rls --vary v_c=1..3 -b 200 --trials 2 --runs 2"
    assert output(tune, env=env) == output(tune, "-j", 1)


@pytest.mark.parametrize(
    "command",
    [
        "table",
        "table -f latex --holm --ranks --effect --median",
        "table -f json --indicator igd-plus -p tsp",
        "table -f csv --reference front --runs 3",
        "plot -k attainment -p tsp -f svg -o -",
        "plot -k convergence -b 500 -f svg -o -",
        "export --what solutions -o -",
        "table -f csv --by all --at-most 3",
        "plot -k ecdf -f svg -o -",
        "verify",
    ],
)
def test_commands_print_the_same_on_sqlite_on_postgresql_and_through_the_server(lab, demo_db, command):
    found = [
        output(command, NASTY, env=env)
        for env in ({"MOCOLAB_DB": str(demo_db)}, {"MOCOLAB_DB": lab.cluster.db}, lab.env["other"])
    ]
    assert found[0] == found[1] == found[2] != ""


@pytest.mark.parametrize(
    "arguments",
    [
        ["list"],
        ["status", NASTY],
        ["algorithms"],
        ["report", NASTY, "-o", "-"],
        ["export", NASTY, "--what", "results", "-o", "-"],
        ["export", NASTY, "--what", "traces", "-o", "-"],
    ],
)
def test_commands_that_show_provenance_print_the_same_through_the_server(lab, arguments):
    assert output("", *arguments, env=lab.env["other"]) == output("", *arguments, env=lab.cluster.env) != ""


@pytest.mark.parametrize(
    "command",
    [
        "status nothing",
        "table -a smeo",
        "submit -n x -p tsp:3 -a semo -b 5",
        "submit -n x -p tsp:9 -a smeo -b 5",
    ],
)
def test_errors_are_the_same_through_the_server(lab, command):
    assert refusal(command, env=lab.env["other"]) == refusal(command, env=lab.cluster.env)


def test_import_works_through_the_server(lab, in_folder):
    (in_folder / "front").write_text("2000 2100\n")
    invoke("import front -n theirs -p knapsack:60 -a tool -b 9", env=lab.env["owner"])
    assert lab.remote.archive(lab.remote.results("theirs")[0].result_id).objectives.tolist() == [[2000, 2100]]


def test_without_a_valid_token_every_route_but_health_gives_nothing(lab):
    revoked = output("token create leaver", env=lab.cluster.env).strip()
    assert httpx.get(f"{lab.url}/api/v1/experiments", headers={"Authorization": f"Bearer {revoked}"}).status_code == 200
    invoke("token revoke leaver", env=lab.cluster.env)
    paths = lab.http.get("openapi.json").json()["paths"] | {
        path: ["get"] for path in ("/api/v1/openapi.json", "/", "/experiments/{name}", "/results/1")
    }
    assert len(paths) > 20 and paths.pop("/api/v1/health")
    with httpx.Client(base_url=lab.url) as stranger:
        assert stranger.get("/api/v1/health").json() == {"database": "ok", "broker": "ok"}
        for headers in (
            {},
            {"Authorization": "Bearer wrong"},
            {"Authorization": f"Bearer {revoked}"},
            {"Cookie": f"mocolab_token={revoked}"},
        ):
            answers = [
                stranger.request(method, re.sub("{.*?}", "1", path), headers=headers)
                for path in paths
                for method in paths[path]
            ]
            assert {answer.status_code for answer in answers} == {401}
        assert (
            stranger.post(
                "/api/v1/experiments", json=SMALL, headers={"Cookie": f"mocolab_token={lab.tokens['owner']}"}
            ).status_code
            == 401
        )
    assert "wrong or revoked" in refusal("list", env=lab.env["owner"] | {"MOCOLAB_TOKEN": revoked}, code=1)
    assert re.search(r"leaver +user +revoked", output("token list", env=lab.cluster.env))
    assert lab.tokens["owner"] not in str(execute(lab.cluster.db, "SELECT * FROM moco_token"))


def test_only_the_owner_or_an_admin_changes_an_experiment(lab):
    submit = "submit -n mine -p tsp:12 -a semo -b 60 --runs 1"
    invoke(submit, env=lab.env["owner"])
    for command in (submit, "cancel mine", "retry mine", "delete mine --yes"):
        assert "belongs to owner" in refusal(command, env=lab.env["other"], code=1)
    invoke("cancel mine", env=lab.env["owner"])
    assert "deleted mine" in output("delete mine --yes", env=lab.env["admin"])


@pytest.mark.parametrize("route", ["experiments", "imports"])
def test_the_server_opens_no_path_that_a_client_names(lab, in_folder, route):
    path = write_instance(in_folder, "qap")
    for problem in (path, "Makefile", {"files": [{"name": "x", "path": path, "content": ""}]}):
        body = (
            SMALL | {"problems": [problem]}
            if route == "experiments"
            else {"name": "small", "problem": problem, "algorithm": "x", "budget": 1, "runs": [[[1, 2]]]}
        )
        answer = lab.http.post(route, json=body)
        assert answer.status_code == 422 and re.search(
            "opens no paths|unknown problem|is empty", answer.json()["error"]
        )


@pytest.mark.parametrize(
    "changes",
    [
        {"runs": 10**12},
        {"runs": 10_000, "budgets": list(range(1, 51)), "algorithms": ["semo", "rs"]},
        {"problems": ["tsp:10000000"]},
        {"name": "a\0b"},
        {"plugin": "print(1)"},
        {"budgets": []},
        {"problems": [None]},
    ],
)
def test_a_bad_grid_is_refused_in_a_line(lab, changes):
    answer = lab.http.post("experiments", json=SMALL | changes)
    assert answer.status_code == 422 and list(answer.json()) == ["error"]
    assert lab.http.get("experiments/small").status_code == 404


@pytest.mark.parametrize("header", [f"Content-Length: {limits.REQUEST_BYTES + 1}", "Transfer-Encoding: chunked"])
def test_an_oversized_body_is_refused_before_it_is_sent(lab, header):
    with socket.create_connection(("127.0.0.1", urlsplit(lab.url).port), timeout=30) as connection:
        connection.sendall(
            (
                f"POST /api/v1/experiments HTTP/1.1\r\nHost: x\r\nAuthorization: "
                f"Bearer {lab.tokens['owner']}\r\n{header}\r\n\r\n"
            ).encode()
        )
        assert connection.recv(99).startswith(b"HTTP/1.1 413")


def test_lists_come_in_pages_and_results_have_their_archives_and_traces(lab):
    here, rows, offset = f"experiments/{quote(NASTY, safe='')}", [], 0
    while offset is not None:
        page = lab.http.get(f"{here}/results", params={"offset": offset, "limit": 24}).json()
        rows, offset = [*rows, *page["items"]], page["next_offset"]
    assert len({row["result_id"] for row in rows}) == len(rows) == 72
    row = rows[-1]
    archive, trace = (lab.http.get(f"results/{row['result_id']}/{part}").json() for part in ("archive", "trace"))
    assert mocolab.load_problem(row["instance"]).evaluate(archive["solutions"]).tolist() == archive["objectives"]
    assert (trace["evaluations"][-1], trace["hypervolume"][-1]) == (row["budget"], row["hypervolume"])
    assert lab.http.get(f"{here}/table", params={"format": "csv", "budgets": "3e3"}).text == lab.remote.table(
        NASTY, budgets=3000
    ).render("csv")
    assert {
        lab.http.get(path).status_code
        for path in (f"results/{10**30}", "results/9999/archive", "instances/%00/front", "experiments/%00")
    } == {404}


@pytest.mark.parametrize("part", ["objectives", "solutions", "trace"])
def test_arrays_come_as_json_to_whoever_does_not_ask_for_the_stored_bytes(lab, part):
    result_ids = [row.result_id for row in lab.remote.results(NASTY)][::3]
    answer = lab.http.post("arrays", json={"part": part, "result_ids": result_ids}).json()
    for opened in (lab.remote, lab.cluster.lab):
        assert answer == [array.tolist() for array in opened._backend.arrays(part, result_ids)]
    assert lab.http.post("arrays", json={"part": part, "result_ids": [*result_ids, 99_999]}).status_code == 404


def test_an_admin_limits_a_token_and_sees_everybodys_usage(lab):
    limit = "token limit other --queued 1 --time 2h"
    assert "only an admin" in refusal(limit, env=lab.env["other"], code=1)
    assert re.search("other +0 s +2.0 h +0 +0 +1", output(limit, env=lab.env["admin"]))
    assert "the limit is 1" in refusal("submit -n many -p tsp:12 -a rs -b 77 --runs 2", env=lab.env["other"], code=1)
    assert re.search("2.0 h +0 +0 +none", output("token limit other --queued none", env=lab.env["admin"]))
    assert "owner" in output("usage", env=lab.env["admin"]) and "owner" not in output("usage", env=lab.env["other"])
    assert lab.remote.usage()[0].runs >= 36 and len(lab.remote.workers()) == 2


def test_celery_accepts_only_json(lab):
    assert lab.cluster.lab._backend.broker.app.conf.accept_content == ["json"]


def test_health_reports_a_broker_that_is_down_and_nothing_is_stored_meanwhile(lab):
    lab.redis.stop()
    try:
        health, submitted = lab.http.get("health"), lab.http.post("experiments", json=SMALL)
    finally:
        lab.redis.start()
    assert (health.status_code, health.json()) == (503, {"database": "ok", "broker": "down"})
    assert submitted.status_code == 503 and servers.PASSWORD not in submitted.text
    assert lab.http.get("experiments/small").status_code == 404


@pytest.mark.parametrize(
    "command",
    [
        "list --server http://me:{secret}@127.0.0.1:{closed}",
        "list --db postgresql://me:{secret}@127.0.0.1:{closed}/lab",
        "list --db postgresql://me@127.0.0.1:{closed}/lab?password={secret}",
        "list --db postgresql://mocolab:wrong-{secret}@127.0.0.1:{postgres}/postgres",
        "submit -n x -p tsp:9 -a rs -b 9 --broker redis://:{secret}@127.0.0.1:{closed}",
        "submit -n x -p tsp:9 -a rs -b 9 --broker redis://:wrong-{secret}@127.0.0.1:{redis}",
        "worker --broker redis://:{secret}@127.0.0.1:{closed}",
        "serve --db postgresql://me:{secret}@127.0.0.1:{closed}/lab",
    ],
)
def test_what_cannot_be_reached_gives_one_line_without_the_password(lab, postgres, command):
    message = refusal(
        command.format(secret="hunter2", closed=servers.free_port(), postgres=postgres.port, redis=lab.redis.port),
        code=1,
    )
    assert "cannot" in message and "127.0.0.1" in message and "hunter2" not in message
