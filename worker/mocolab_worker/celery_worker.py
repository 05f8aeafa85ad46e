"""`mocolab worker`: a Celery worker that takes tickets, and keeps the queue in step with the database."""

import contextlib
import functools
import logging
import os
import threading
import time
from typing import Any

from celery import signals

from mocolab.errors import MocolabError
from mocolab_db import claims, scheduling, workers
from mocolab_db.database import Database
from mocolab_worker.broker import QUEUE, TASK, Broker
from mocolab_worker.runner import Runner
from mocolab_worker.settings import lease_seconds, worker_name

_TICKET_SECONDS = 1.0  # a ticket is good for as many runs as start within this time
log = logging.getLogger("mocolab")


def serve(location: str, broker_url: str, concurrency: int) -> int:
    """Work until told to stop, and return the exit code."""
    lease = lease_seconds()
    # The sweeping thread never shares a connection with a forked child, which opens its own.
    database, broker, sweeper = Database(location, max(lease, 2)), Broker(broker_url), Broker(broker_url)
    database.check()
    sweeper.waiting()

    @functools.cache
    def runner() -> Runner:
        return Runner(Database(location, max(lease, 2)))

    @broker.app.task(name=TASK)
    def work() -> None:
        deadline = time.monotonic() + _TICKET_SECONDS
        try:
            while runner().step():
                if time.monotonic() > deadline:
                    broker.send(1)
                    return
        except MocolabError as error:
            log.warning("%s", error)  # the sweep issues another ticket

    @signals.worker_process_init.connect(weak=False)
    def start_child(**_: Any) -> None:
        database.engine.dispose(close=False)
        threading.Thread(target=_follow_parent, args=[os.getppid()], daemon=True).start()

    @signals.worker_ready.connect(weak=False)
    def start_sweeping(**_: Any) -> None:
        log.info("worker %s is ready, with %d processes, on %s", worker_name(), concurrency, database.name)
        threading.Thread(target=_sweep, args=[database, sweeper, concurrency, lease], daemon=True).start()

    @signals.worker_shutdown.connect(weak=False)
    def leave(**_: Any) -> None:
        with contextlib.suppress(MocolabError):
            workers.announce(database, worker_name(), 0, 0)

    log.setLevel(logging.INFO)
    options = {"without_gossip": True, "without_mingle": True, "without_heartbeat": True, "quiet": True}
    hostname = worker_name().replace(":", "-")
    worker = broker.app.Worker(
        concurrency=concurrency, queues=[QUEUE], hostname=hostname, loglevel="WARNING", **options
    )
    worker.start()
    return int(worker.exitcode or 0)


def _sweep(database: Database, broker: Broker, slots: int, lease: float) -> None:
    """Free lapsed runs, and replace tickets that were lost or never sent. No error ends this."""
    pause, complaint = min(2.0, lease / 3), ""
    while True:
        try:
            workers.announce(database, worker_name(), slots, 3 * pause + 1)
            claims.sweep(database)
            broker.top_up(scheduling.pending_count(database, slots))
            complaint = ""
        except Exception as error:
            if complaint != (complaint := str(error)):
                log.warning("%s", complaint)
        time.sleep(pause)


def _follow_parent(parent: int) -> None:
    """A child whose worker was killed would otherwise go on holding its run."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
