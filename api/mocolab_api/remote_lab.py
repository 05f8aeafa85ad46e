"""A lab over HTTP."""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeVar
from urllib.parse import quote

import httpx
import numpy as np
from pydantic import BaseModel, TypeAdapter, ValidationError

from mocolab import limits
from mocolab.analysis.study import Array, Selection, Study
from mocolab.analysis.tables.table import Table, TableOptions
from mocolab.errors import AccessError, InputError, MocolabError, NotFoundError, require
from mocolab.experiments.definition import Experiment
from mocolab.experiments.importing import Import
from mocolab.specs.sources import InstanceFiles
from mocolab_api.lab import Deletion, Lab, Offering
from mocolab_api.messages import MOST_ARRAYS, ArrayRequest, Page
from mocolab_db.progress import Status
from mocolab_db.results import ResultRow

if TYPE_CHECKING:
    from mocolab.problems import Problem

Answer = TypeVar("Answer")
_ERRORS: dict[int, type[MocolabError]] = {
    401: AccessError,
    403: AccessError,
    404: NotFoundError,
    413: InputError,
    422: InputError,
}
_adapter: Callable[[Any], TypeAdapter[Any]] = functools.cache(TypeAdapter)


class RemoteLab(Lab):
    """The client of `mocolab serve`."""

    def __init__(self, url: str, token: str | None) -> None:
        token = (token or "").strip()
        if not (token.isascii() and token.isprintable()):
            raise AccessError("the token holds characters that no token has; copy it again")
        try:
            address = httpx.URL(url.rstrip("/") + "/")
        except httpx.InvalidURL:
            raise InputError("the server's address is malformed; it looks like https://lab.example.org") from None
        self._name = f"{address.scheme}://{address.netloc.decode()}"
        self._client = httpx.Client(
            base_url=address.copy_with(userinfo=b"").join("api/v1"),
            headers={"Authorization": f"Bearer {token}"} if token else {},
            timeout=httpx.Timeout(600, connect=4),
        )
        self._answers = False

    def close(self) -> None:
        self._client.close()

    def _call(self, kind: type[Answer], method: str, path: str, body: BaseModel | None = None, **query: int) -> Answer:
        content = body.model_dump_json().encode() if body else None
        if content and len(content) > limits.REQUEST_BYTES:
            raise InputError(f"a request may hold at most {limits.REQUEST_BYTES:,} bytes; send fewer files at once")
        try:
            if not self._answers:  # a real request may take minutes, so a quick one finds a server that is stuck
                self._client.get("health", timeout=httpx.Timeout(10, connect=4))
                self._answers = True
            response = self._client.request(
                method, path, content=content, params=query, headers={"Content-Type": "application/json"}
            )
        except (httpx.HTTPError, UnicodeError) as error:
            raise MocolabError(f"cannot reach the server {self._name}: {error}") from None
        try:
            if response.is_success:
                answer: Answer = _adapter(kind).validate_json(response.content)
                return answer
            raise _ERRORS.get(response.status_code, MocolabError)(
                _adapter(dict[str, str]).validate_json(response.content)["error"]
            )
        except (ValidationError, KeyError):
            raise MocolabError(
                f"{self._name} does not answer like a mocolab server (HTTP {response.status_code})"
            ) from None

    def accept(self, experiment: Experiment) -> Status:
        return self._call(Status, "POST", "experiments", experiment)

    def accept_import(self, request: Import, problem: "Problem | None" = None) -> Status:
        return self._call(Status, "POST", "imports", request)

    def status(self, name: str) -> Status:
        return self._call(Status, "GET", _experiment(name))

    def cancel(self, name: str) -> Status:
        return self._call(Status, "POST", f"{_experiment(name)}/cancel")

    def retry(self, name: str) -> Status:
        return self._call(Status, "POST", f"{_experiment(name)}/retry")

    def delete(self, name: str) -> Deletion:
        return self._call(Deletion, "DELETE", _experiment(name))

    def experiment_page(self, offset: int, limit: int) -> list[Status]:
        return self._call(Page[Status], "GET", "experiments", offset=offset, limit=limit).items

    def result_page(self, name: str, offset: int, limit: int) -> list[ResultRow]:
        return self._call(Page[ResultRow], "GET", f"{_experiment(name)}/results", offset=offset, limit=limit).items

    def definition(self, name: str) -> dict[str, Any]:
        return self._call(dict[str, Any], "GET", f"{_experiment(name)}/definition")

    def study(self, selection: Selection) -> Study:
        return self._call(Study, "POST", "studies", selection)

    def tabulate(self, options: TableOptions) -> Table:
        return self._call(Table, "POST", "tables", options)

    def arrays(self, part: str, result_ids: Sequence[int]) -> Iterator[Array | None]:
        batch = 4 if part == "solutions" else MOST_ARRAYS
        for start in range(0, len(result_ids), batch):
            request = ArrayRequest.model_validate({"part": part, "result_ids": result_ids[start : start + batch]})
            for rows in self._call(list[Any], "POST", "arrays", request):
                yield (None if rows is None else np.array(rows, np.int32 if part == "solutions" else np.float64))

    def best_known_front(self, instance_hash: str) -> Array:
        return np.array(self._call(list[list[float]], "GET", f"instances/{instance_hash}/front"))

    def source(self, instance_hash: str) -> str | InstanceFiles:
        source = self._call(object, "GET", f"instances/{instance_hash}/source")
        return source if isinstance(source, str) else InstanceFiles.model_validate(source)

    def offerings(self, kind: str) -> list[Offering]:
        return self._call(list[Offering], "GET", kind)


def _experiment(name: str) -> str:
    require(isinstance(name, str), "an experiment's name", "text", name)
    if not name.strip(" ."):
        raise NotFoundError(f"unknown experiment {name!r}")
    return f"experiments/{quote(name, safe='', errors='replace')}"
