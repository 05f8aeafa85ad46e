"""Takes a run from the database, carries it out and stores its results. Every kind of worker uses this."""

import logging
import platform
import time
from collections.abc import Callable

import moocore
import numba
import numpy as np

from mocolab import __version__
from mocolab.errors import MocolabError, UnavailableError
from mocolab.experiments.budgets import budget_of, budget_seconds
from mocolab.kernel.clock import processor_name
from mocolab.measures.reference import references
from mocolab.problems import Problem
from mocolab.result import Result
from mocolab.solver import Execution
from mocolab.specs import registry
from mocolab.specs.blame import describe_failure
from mocolab.specs.instances import rebuild
from mocolab_db import claims, instances
from mocolab_db.database import Database
from mocolab_worker.lease import LeaseKeeper, RunLost
from mocolab_worker.settings import lease_seconds, worker_name

VERSIONS = (
    f"mocolab {__version__}, Python {platform.python_version()}, numba {numba.__version__}, "
    f"numpy {np.__version__}, moocore {moocore.__version__}, {platform.system()} {platform.machine()}"
)
_CACHED_BYTES = 64_000_000  # of instances besides the one in use
_PATIENCE_SECONDS = 120  # for a database that is restarting, before finished work is let go
log = logging.getLogger("mocolab")


class Runner:
    """One process's worker. With an experiment's name, it takes only that experiment's runs.

    With the name of a queue worker as its `crew`, it takes only what it can run, and charges the owners.
    """

    def __init__(
        self, database: Database, experiment: str | None = None, name: str | None = None, crew: str | None = None
    ) -> None:
        self._crew = claims.Crew(crew, registry.codes()) if crew else None
        self._database, self._experiment = database, experiment
        self._lease, self._name = lease_seconds(), name or worker_name()
        self._keeper = LeaseKeeper(database, self._lease)
        self._suspects: list[object] = []  # the users' functions that the current run calls
        self._problems: dict[str, Problem] = {}

    def step(self) -> bool:
        """Carry out the run whose turn it is. Returns whether there was one."""
        claim = claims.claim(self._database, self._name, self._lease, self._experiment, self._crew)
        if claim is None:
            return False
        self._keeper.hold(claim)
        try:
            self._attempt(claim)
        finally:
            self._keeper.hold(None)
        return True

    def _attempt(self, claim: claims.Claim) -> None:
        try:
            results, encoding = self._execute(claim)
        except (RunLost, UnavailableError):
            log.info("run %d was cancelled, taken over, out of time or cut off from the database", claim.run_id)
            _persist(lambda: claims.give_back(self._database, claim))
        except (Exception, SystemExit) as error:
            reason = describe_failure(error, suspects=self._suspects)
            log.info("run %d failed: %s", claim.run_id, reason, exc_info=not isinstance(error, MocolabError))
            _persist(lambda: claims.fail(self._database, claim, reason))
        else:
            _persist(lambda: claims.finish(self._database, claim, results, encoding, VERSIONS, processor_name()))

    def _execute(self, claim: claims.Claim) -> tuple[list[Result], str]:
        self._suspects = []
        algorithm = registry.stored_algorithm(claim.algorithm, claim.revision, claim.parameters)
        problem, reference = self._problem(claim.instance_digest), claim.reference
        self._suspects = [getattr(algorithm, "explore", algorithm.search), *problem.functions]
        if reference is None:
            points = references(problem, self._keeper.watch)
            with self._database.write() as connection:
                reference = instances.settle_references(connection, claim.instance_id, points)
        counts, point = [key for key in claim.budgets if key > 0], np.array(reference) if reference else None
        seconds = budget_seconds(budget_of(claim.budgets[0]))
        execution = Execution(problem, algorithm, counts, claim.seed, point, self._keeper.watch, seconds=seconds)
        return execution.results(), problem.encoding

    def _problem(self, digest: str) -> Problem:
        problem = self._problems.pop(digest, None)
        if problem is None:
            while (
                sum(array.nbytes for kept in self._problems.values() for array in kept.content()) > _CACHED_BYTES
                or len(self._problems) > 64
            ):
                del self._problems[next(iter(self._problems))]
            problem = rebuild(instances.source(self._database, digest), digest)
        self._problems[digest] = problem
        return problem


def _persist(write: Callable[[], None]) -> None:
    """Try a write until the database is back. Each of ours is safe to repeat."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            return write()
        except UnavailableError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.5)
