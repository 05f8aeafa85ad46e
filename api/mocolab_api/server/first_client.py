"""The client of mocolab 0.1, which cannot read budgets in time, mixed senses or a result without a hypervolume."""

import dataclasses
from typing import Annotated

from fastapi import Depends, Request

from mocolab.analysis.study import Cell, Selection, Study
from mocolab.analysis.tables.comparison import tabulate
from mocolab.analysis.tables.table import Table, TableOptions
from mocolab.errors import InputError
from mocolab_api.backends.base import Backend
from mocolab_db.results.rows import ResultRow

_UPGRADE = "budgets in time, mixed senses or no reference point, which mocolab 0.1 cannot read; upgrade mocolab"


async def _is_first_client(request: Request) -> bool:
    """It names no version, but has its ways: it asks for no format, calls even a GET JSON, and sends every option."""
    headers = request.headers
    if not headers.get("User-Agent", "").startswith("python-httpx") or headers.get("Accept") != "*/*":
        return False
    if headers.get("Content-Type") != "application/json":
        return False
    body = await request.body()
    return request.method == "GET" or all(f'"{key}":'.encode() in body for key in Selection.model_fields)


IsFirstClient = Annotated[bool, Depends(_is_first_client)]


def table(backend: Backend, options: TableOptions) -> Table:
    """Without its rows of time budgets, and with a word about them."""
    whole = backend.study(options)
    if not (cells := [cell for cell in whole.cells if isinstance(cell.budget, int)]) and whole.cells:
        raise InputError(f"these results have {_UPGRADE}")
    present = {cell.algorithm for cell in cells}
    part = dataclasses.replace(whole, cells=cells, algorithms=[a for a in whole.algorithms if a.label in present])
    found = tabulate(part, options, backend.measurements())
    found.caption += " Budgets in time are left out; upgrade mocolab to see them." * (len(cells) < len(whole.cells))
    return found


def study(backend: Backend, selection: Selection) -> Study:
    """A study has no place for a remark, so only where no experiment is named are some left out, each as a whole."""
    if _is_readable(whole := backend.study(selection)):
        return whole
    each = (backend.study(Selection(experiments=[name])) for name in whole.experiments if not selection.experiments)
    if names := [one.experiments[0] for one in each if _is_readable(one)]:
        return backend.study(selection.model_copy(update={"experiments": names}))
    raise InputError(f"some of these results have {_UPGRADE}, or leave them out with -b or -p")


def _is_readable(found: Study) -> bool:
    def is_plain(cell: Cell) -> bool:
        return isinstance(cell.budget, int) and all(sample.hypervolume is not None for sample in cell.samples)

    return all(isinstance(i.maximise, bool) for i in found.instances) and all(map(is_plain, found.cells))


def check_rows(rows: list[ResultRow]) -> None:
    if any(None in (row.budget, row.maximise, row.hypervolume, row.reference_point) for row in rows):
        raise InputError(f"some results of {rows[0].experiment} have {_UPGRADE}")
