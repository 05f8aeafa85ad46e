"""Trying again while a server or a database is away."""

import logging
from collections.abc import Callable
from typing import TypeVar

import tenacity

from mocolab.errors import UnavailableError
from mocolab.formats.amounts import format_duration

Answer = TypeVar("Answer")
log = logging.getLogger("mocolab")


def with_retries(call: Callable[[], Answer], seconds: float) -> Answer:
    """Repeat a call that is safe to repeat, ever less often, for up to so many seconds."""

    def say_so(state: tenacity.RetryCallState) -> None:
        if state.attempt_number == 1 and state.outcome:
            log.warning("%s; trying again for up to %s", state.outcome.exception(), format_duration(seconds))

    return tenacity.Retrying(
        retry=tenacity.retry_if_exception_type(UnavailableError),
        wait=tenacity.wait_exponential(0.25, max=5) + tenacity.wait_random(0, 0.25),
        stop=tenacity.stop_after_delay(seconds),
        before_sleep=say_so,
        reraise=True,
    )(call)
