"""CVRPLIB's `.vrp` files (Uchoa and others, 2017): TSPLIB's, with a capacity, demands and a depot."""

import re

import numpy as np

from mocolab.errors import located
from mocolab.formats.file_settings import FileSettings
from mocolab.formats.instances.tsplib import SECTIONS, KeywordFile
from mocolab.formats.text import Text, rows_as_text
from mocolab.problems.cvrp import CVRP
from mocolab.problems.numbers import distances_between

FAMILY, SETTINGS = "cvrp", ("rounded",)
_SIGNATURE = re.compile(r"(?im)^[^\S\n]*(TYPE\W+\w*VRP|DEMAND_SECTION)")
_OTHER_RULES = re.compile(r"(?im)^[^\S\n]*(DISTANCE|SERVICE_TIME\w*|TIME_WINDOW\w*|VEHICLES)\b")


def recognises(text: Text) -> bool:
    return text.shows(_SIGNATURE)


def read(text: Text, settings: FileSettings) -> CVRP:
    """The depot comes first, and the customers follow in their order, as in `.sol` files."""
    if rule := _OTHER_RULES.search(text.content):
        raise text.error(f"{rule[1].upper()} is not supported: in cvrp, only its load limits a route", rule.start(1))
    file = KeywordFile(text, ["CVRP"], [*SECTIONS, "DEMAND_SECTION", "DEPOT_SECTION"])
    with located(text.place(file.entry("DIMENSION")[1])):
        CVRP.check_shape((size := file.size()) - 1, 2)
    distances, demands = file.matrix(), file.table("DEMAND_SECTION", "the demand")[:, 0]
    if settings.rounded is False:
        file.choice("EDGE_WEIGHT_TYPE", ["EUC_2D"])
        distances = distances_between(file.table("NODE_COORD_SECTION", "x", "y"))
    _, start, stop = file.entry("DEPOT_SECTION")
    depots = [word for word in re.findall(r"[^\s;,]+", text.content[start:stop]) if word != "-1"]
    if len(depots) != 1 or not 1 <= (depot := text.whole(depots[0], "the depot", start)) <= size:
        raise text.error(f"DEPOT_SECTION must name one depot, from 1 to {size}", start)
    order, places = [depot - 1, *(place for place in range(size) if place != depot - 1)], file.places()
    (capacity,) = text.amounts(*file.entry("CAPACITY")[1:], 1, "CAPACITY")
    with located(text.name):
        return CVRP(
            distances[np.ix_(order, order)], demands[order], capacity, None if places is None else places[order]
        )


def write(problem: CVRP) -> list[str]:
    """With coordinates if those give its distances, and otherwise with an explicit matrix."""

    def numbered(rows: str) -> str:
        return "".join(f"{number} {row}\n" for number, row in enumerate(rows.splitlines(), 1))

    places, capacity = problem.places, rows_as_text(np.array([[problem.capacity]]), problem.load_divisor)
    head = f"NAME: routes\nTYPE: CVRP\nDIMENSION: {problem.customers + 1}\nCAPACITY: {capacity}EDGE_WEIGHT_TYPE: "
    if places is not None and np.array_equal(np.floor(distances_between(places) + 0.5), problem.data.distances):
        body = f"EUC_2D\nNODE_COORD_SECTION\n{numbered(rows_as_text(places))}"
    else:
        body = "EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n"
        body += rows_as_text(problem.distances, problem.divisor)
        body += "" if places is None else f"DISPLAY_DATA_SECTION\n{numbered(rows_as_text(places))}"
    demands = numbered(rows_as_text(problem.demands[:, None], problem.load_divisor))
    return [f"{head}{body}DEMAND_SECTION\n{demands}DEPOT_SECTION\n1\n-1\nEOF\n"]
