import pytest

from mocolab import MocolabError
from mocolab_worker.broker import Broker
from tests.support.commands import tool
from tests.support.servers import PASSWORD, TlsFront


@pytest.mark.parametrize(
    ("address", "works"),
    [
        ("localhost:{port}/0", False),
        ("localhost:{port}/0?ssl_ca_certs={certificate}", True),
        ("127.0.0.1:{port}/0?ssl_ca_certs={certificate}", False),
        ("127.0.0.1:{port}/0?ssl_cert_reqs=none", True),
    ],
)
def test_tls_checks_the_certificate_and_its_name_unless_told_not_to(redis, tmp_path, address, works):
    front = TlsFront(tmp_path, redis.port, tool("openssl"))
    broker = Broker(f"rediss://:{PASSWORD}@{address.format(**vars(front))}")
    if works:
        broker.send(2)
        assert broker.waiting() == 2
    for use in [] if works else [broker.waiting, lambda: broker.send(1)]:  # through redis-py, and through kombu
        with pytest.raises(MocolabError, match="CERTIFICATE_VERIFY_FAILED"):
            use()
    front.stop()
