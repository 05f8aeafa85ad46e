"""The queue: Celery over Redis.

A message is a ticket that says only "there may be work". The database says which run is next, so a ticket
that is lost, late or doubled does no harm, and a short experiment is never stuck behind a long one's messages.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

import redis
from celery import Celery
from kombu.exceptions import KombuError

from mocolab.errors import InputError, MocolabError
from mocolab_worker.settings import lease_seconds

TASK = "mocolab.work"
QUEUE = "mocolab"
_TIMEOUTS: dict[str, Any] = {"socket_timeout": 4, "socket_connect_timeout": 3}


class Broker:
    """A Redis server that carries tickets."""

    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(url)
            if parts.scheme not in ("redis", "rediss") or not parts.hostname:
                raise ValueError(url)
            self.name = f"{parts.scheme}://{parts.hostname}:{parts.port or 6379}{parts.path}"
            self._redis = redis.Redis.from_url(url, retry=None, protocol=2, **_TIMEOUTS)
        except ValueError:
            raise InputError("the broker must be a Redis URL, such as redis://:password@host:6379/0") from None
        self.app = Celery("mocolab", broker=url, set_as_current=False)
        self.app.conf.update(
            accept_content=["json"],
            task_serializer="json",
            task_default_queue=QUEUE,
            task_ignore_result=True,
            task_acks_late=True,  # with a prefetch of one, a busy process holds back no second ticket
            task_publish_retry=False,
            worker_prefetch_multiplier=1,
            worker_enable_remote_control=False,
            worker_cancel_long_running_tasks_on_connection_loss=False,
            broker_connection_retry_on_startup=True,
            broker_connection_max_retries=None,
            broker_transport_options={
                **_TIMEOUTS,
                "visibility_timeout": 2 * lease_seconds(),
                "max_retries": 0,
            },
        )

    def waiting(self) -> int:
        """The number of tickets that no worker has taken. Raises if Redis does not answer."""
        with self._explained():
            return int(self._redis.llen(QUEUE))  # type: ignore[arg-type, unused-ignore]

    def send(self, tickets: int) -> None:
        """Add tickets to the queue."""
        with self._explained():
            for _ in range(tickets):
                self.app.send_task(TASK, ignore_result=True)

    def top_up(self, tickets: int) -> None:
        """See that so many tickets are waiting."""
        self.send(tickets - self.waiting())

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (redis.RedisError, KombuError, OSError) as error:
            raise MocolabError(f"cannot use the broker {self.name}: {' '.join(str(error).split())}") from None
