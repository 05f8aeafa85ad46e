"""mocolab as it is installed: from a wheel or a git URL, outside the checkout, and under Compose."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv

import httpx
import psycopg
import pytest
import yaml

from mocolab.compiler.cache import cache_folder
from tests.support import servers
from tests.support.commands import ROOT, tool

pytestmark = pytest.mark.xdist_group("reproduce")
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
RUN = ["mocolab", "run", "-n", "one", "-p", "knapsack:30", "-a", "semo", "-b", "99", "--runs", "2"]


def install(folder, source):
    """A new environment with mocolab from `source`. It borrows this one's libraries, but not its mocolab."""
    venv.create(folder / "env", symlinks=True)
    python = folder / "env/bin/python"
    pip = [
        sys.executable,
        "-m",
        "pip",
        "wheel",
        "-q",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
        "-w",
        folder,
        source,
    ]
    subprocess.run(pip, check=True)
    subprocess.run(
        [*pip[:3], "--python", python, "install", "-q", "--no-deps", "--no-index", *folder.glob("*.whl")],
        check=True,
    )
    (site,) = folder.glob("env/lib/*/site-packages")
    (site / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    found = subprocess.check_output([python, "-c", "import mocolab; print(mocolab.__file__)"], cwd=folder, text=True)
    assert found.startswith(str(site))
    return os.environ | {"PATH": f"{python.parent}:{os.environ['PATH']}"}


@pytest.fixture(scope="module")
def wheel_env(tmp_path_factory):
    return install(tmp_path_factory.mktemp("wheel"), ROOT)


@pytest.fixture(params=["wheel", "git"])
def env(request, tmp_path_factory):
    if request.param == "wheel":
        return request.getfixturevalue("wheel_env")
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    return install(tmp_path_factory.mktemp("git"), f"git+{ROOT.as_uri()}")


def test_an_installation_runs_reproduces_and_serves(env, in_folder):
    quickstart = ["mocolab", "run", ROOT / "examples/quickstart.toml", "-b", "99", "--runs", "2"]
    assert "sweep" in subprocess.check_output(quickstart, env=env, text=True)
    assert "two-phase" in subprocess.check_output(["mocolab", "benchmark"], env=env, text=True)
    subprocess.run(["mocolab", "reproduce", "ablation", "--runs", "1", "--max-budget", "99"], env=env, check=True)
    assert (in_folder / "replication/ablation-convergence-1.pdf").exists()
    server = subprocess.Popen(["mocolab", "serve", "--port", "0"], env=env, stdout=subprocess.PIPE, text=True)
    try:
        assert (
            "vs-rls-ablation" in httpx.get(server.stdout.readline().split()[-1], follow_redirects=True, timeout=60).text
        )
    finally:
        servers.kill_tree(server)


def test_it_works_without_a_writable_home_and_writes_nothing_into_the_installation(wheel_env, in_folder):
    (in_folder / "file").touch()
    env = {key: value for key, value in wheel_env.items() if key != "MOCOLAB_CACHE" and not key.startswith("XDG")}
    env |= {"HOME": str(in_folder / "file/home"), "TMPDIR": str(in_folder)}
    installed = ROOT.joinpath(env["PATH"].split(":")[0]).parent
    before = set(installed.rglob("*"))
    for command in (RUN, ["mocolab", "plot", "one"]):
        subprocess.run(command, env=env, check=True)
    assert (
        list(in_folder.glob(f"mocolab-cache-*/{cache_folder().name}/search-*"))
        and (in_folder / "one_fronts.png").exists()
    )
    assert set(installed.rglob("*")) == before


def test_compose_accepts_the_file_and_publishes_only_on_loopback():
    services = yaml.safe_load(subprocess.check_output([tool("docker-compose"), "config"], cwd=ROOT))["services"]
    published = {name: service["ports"] for name, service in services.items() if "ports" in service}
    assert set(published) == {"api", "postgres"} and all(
        "127.0.0.1" in str(port) for ports in published.values() for port in ports
    )
    ours = [service for name, service in services.items() if name not in ("postgres", "redis")]
    assert len({service["image"] for service in ours}) == sum("build" in service for service in ours) == 1
    for name in ("postgres", "redis", "api", "worker"):
        assert services[name]["healthcheck"] and services[name]["restart"] == "unless-stopped"


def test_the_services_own_commands_and_environment_make_a_working_lab(wheel_env, in_folder):
    """Only what the containers' network and volumes would provide is replaced: hosts, ports and one folder."""
    api, redis = servers.free_port(), servers.free_port()
    local = {
        "/secrets": f"{in_folder}/secrets",
        "/plugins": f"{in_folder}/plugins",
        "//redis:": "//127.0.0.1:",
        "--port 6379": "--bind 127.0.0.1 --port 6379",
        "0.0.0.0": "127.0.0.1",
        "$$": "$",
        "${MOCOLAB_LEASE_SECONDS:-60}": "60",
        "${MOCOLAB_RUN_MEMORY:-}": "",
    }
    path = f"{wheel_env['PATH'].split(':')[0]}:{servers.redis_server().parent}:{os.environ['PATH']}"
    processes = []
    shutil.copytree(ROOT / "plugins", "plugins")
    shutil.copy(ROOT / "examples/annealing.py", "plugins")

    def here(text):
        for old, new in local.items():
            text = text.replace(old, new)
        return (
            str(api)
            if text == "8000"
            else text.replace(":8000", f":{api}").replace(" 6379", f" {redis}").replace(":6379", f":{redis}")
        )

    def start(name, command=None, **options):
        env = (
            wheel_env
            | {"PATH": path}
            | {key: here(value) for key, value in COMPOSE[name].get("environment", {}).items()}
        )
        processes.append(
            subprocess.Popen(list(map(here, command or COMPOSE[name]["command"])), env=env, text=True, **options)
        )
        return processes[-1]

    def is_healthy(name):
        kind, *test = COMPOSE[name]["healthcheck"]["test"]
        return start(name, test if kind == "CMD" else ["sh", "-c", *test], stderr=subprocess.DEVNULL).wait() == 0

    def passwords():
        assert start("secrets").wait() == 0
        return {file.name: file.read_text() for file in (in_folder / "secrets").iterdir()}

    secrets, settings = passwords(), COMPOSE["postgres"]["environment"]
    assert passwords() == secrets and len(set(secrets.values())) == 3
    password = in_folder.joinpath(here(settings["POSTGRES_PASSWORD_FILE"])).read_text()
    postgres = servers.Postgres(settings["POSTGRES_USER"], password, COMPOSE["postgres"]["command"][1:])
    try:
        postgres.new_database(settings["POSTGRES_DB"])
        local["@postgres:5432"] = f"@127.0.0.1:{postgres.port}"
        start("redis")
        servers.wait_for(lambda: is_healthy("redis"))
        assert [start("migrate").wait() for _ in range(2)] == [0, 0]
        start("api"), start("worker")
        servers.wait_for(lambda: is_healthy("api") and is_healthy("worker"))
        token = start("api", ["mocolab", "token", "create", "first"], stdout=subprocess.PIPE).communicate()[0].strip()
        client = wheel_env | {"MOCOLAB_SERVER": f"http://127.0.0.1:{api}", "MOCOLAB_TOKEN": token}
        assert "annealing" in subprocess.check_output([*RUN, "-a", "annealing"], env=client, text=True)
        subprocess.run(
            ["mocolab", "reproduce", "ablation", "--runs", "1", "--max-budget", "99"], env=client, check=True
        )
        reader = f"postgresql://mocolab_reader:{secrets['reader']}@127.0.0.1:{postgres.port}/mocolab"
        count = subprocess.check_output(
            ["mocolab", "sql", "SELECT count(*) FROM results", "--db", reader], env=wheel_env
        )
        assert count.split() == [b"count", b"8"]
        with psycopg.connect(reader, autocommit=True) as connection:
            connection.execute("SET default_transaction_read_only = off")
            for statement in (
                "SELECT * FROM moco_token",
                "DELETE FROM moco_result",
                "CREATE TABLE mine (x int)",
            ):
                with pytest.raises(psycopg.errors.InsufficientPrivilege):
                    connection.execute(statement)
    finally:
        for process in processes:
            servers.kill_tree(process)
        postgres.remove()
