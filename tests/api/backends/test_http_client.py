"""A client whose way to the server is not what it should be."""

import http.server
import subprocess
import threading

import pytest

from mocolab import MocolabError
from mocolab_api import Experiment, connect
from tests.support.commands import output, refusal, tool
from tests.support.servers import TlsFront, free_port, kill_tree, wait_for


@pytest.fixture
def stand_in():
    """Starts servers that give the listed answers and then an empty page, and note each request."""
    started = []

    def start(*answers):
        answers, requests = list(answers), []

        class Handler(http.server.BaseHTTPRequestHandler):
            def answer(self):
                requests.append((self.command, self.path))
                if not (answer := answers.pop(0) if answers else (200, {})):
                    return  # hang up
                body = b'{"items": [], "next_offset": null}'
                self.send_response(answer[0])
                for key, value in (answer[1] | {"Content-Length": len(body)}).items():
                    self.send_header(key, str(value))
                self.end_headers()
                self.wfile.write(body)

            do_GET = do_DELETE = answer

            def log_message(self, *_):
                pass

        started.append(server := http.server.HTTPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        return f"http://127.0.0.1:{server.server_port}", requests

    yield start
    for server in started:
        server.shutdown()
        server.server_close()


def test_a_redirect_is_named_and_its_target_gets_nothing(stand_in):
    elsewhere, requests = stand_in()
    url, _ = stand_in((308, {"Location": f"{elsewhere}/api/v1/health"}))
    assert f"redirects to {elsewhere} (HTTP 308)" in refusal("list --server", url, env={"MOCOLAB_TOKEN": "t"}, code=1)
    assert not requests


def test_a_read_is_repeated_with_a_message_and_a_deletion_is_not(stand_in, caplog):
    url, requests = stand_in((200, {}), None, (502, {}), (200, {}), None)
    with connect(url) as lab:
        assert lab.experiments() == [] and caplog.text.count("trying again") == 1
        with pytest.raises(MocolabError, match="shows whether it was deleted"):
            lab.delete("one")
    assert [method for method, _ in requests] == ["GET"] * 4 + ["DELETE"]


@pytest.mark.parametrize(
    ("env", "cause"),
    [
        ({"ALL_PROXY": "socks5://127.0.0.1:{closed}"}, "ALL_PROXY names a SOCKS proxy"),
        ({"HTTPS_PROXY": "socks://127.0.0.1:{closed}"}, "HTTPS_PROXY names no http"),
        ({"HTTPS_PROXY": "http://127.0.0.1:{closed}"}, "through the proxy in HTTPS_PROXY"),
        ({"SSL_CERT_FILE": "absent.pem"}, "SSL_CERT_FILE, absent.pem: No such file"),
        ({"SSL_CERT_FILE": __file__}, "it holds no PEM certificate"),
        ({}, "set SSL_CERT_FILE"),
        ({"SSL_CERT_FILE": "{certificate}", "ALL_PROXY": "socks5://127.0.0.1:{closed}", "NO_PROXY": "localhost"}, None),
    ],
)
def test_each_fault_in_the_environment_is_named(stand_in, tmp_path, env, cause):
    front = TlsFront(tmp_path, int(stand_in()[0].rpartition(":")[2]), tool("openssl"))
    names = ["SSL_CERT_FILE", "SSL_CERT_DIR", *(f"{key}_PROXY" for key in ("ALL", "HTTPS", "NO"))]
    unset = dict.fromkeys([*names, *map(str.lower, names)])
    env = unset | {key: value.format(closed=free_port(), **vars(front)) for key, value in env.items()}
    command = f"list --server https://localhost:{front.port}"
    assert cause in refusal(command, env=env, code=1) if cause else output(command, env=env) == ""
    front.stop()


def test_watching_outlasts_a_restart_of_the_server(cluster):
    port, token = free_port(), output("token create one", env=cluster.env).strip()
    cluster.lab.submit(Experiment(name="one", problems=["tsp:12"], algorithms=["semo"], budgets=[9], runs=1))
    (server := cluster.start("serve --port", port, stdout=subprocess.PIPE)).stdout.readline()
    reports, ended = [], []
    with connect(f"http://127.0.0.1:{port}", token=token) as lab:
        (watcher := threading.Thread(target=lambda: ended.append(lab.wait("one", reports.append)))).start()
        wait_for(lambda: reports)
        kill_tree(server)
        cluster.start("serve --port", port), cluster.worker()
        watcher.join()
    assert ended[0].state == "done"
