"""One look for every plot, and one colour, marker and dash for each algorithm."""

import itertools
import string
from typing import Any, NamedTuple

RC: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.useoffset": False,
    "grid.color": "#e8e8e8",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "text.usetex": False,
    "legend.borderaxespad": 0.3,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "mocolab",
}


HIGHLIGHT = "#C43B00"  # for an algorithm that stands out
BAND = "#eeeeee"


class Style(NamedTuple):
    color: str
    marker: str
    linestyle: Any
    is_filled: bool = False  # its markers, which are otherwise hollow
    stands_out: bool = False

    def line(self) -> dict[str, Any]:
        """Keyword arguments for a line with markers."""
        usual = {
            "color": self.color,
            "marker": self.marker,
            "linestyle": self.linestyle,
            "markersize": 4.5,
            "markerfacecolor": self.color if self.is_filled else "none",
            "markeredgewidth": 0.9,
            "linewidth": 1.3,
        }
        if self.stands_out:
            return usual | {"markersize": 7, "linewidth": 3, "zorder": 3}
        return usual


# The colours are Okabe and Ito's and Paul Tol's, made for colour-blind readers. Shapes carry it in greyscale.
_STYLES = {
    "vs-rls": Style("#D55E00", "o", "-"),
    "semo": Style("#0072B2", "s", "--"),
    "nsga2": Style("#009E73", "^", "-."),
    "moead": Style("#CC79A7", "D", (0, (5, 1, 1, 1, 1, 1))),
    "sms-emoa": Style("#E69F00", "v", (0, (7, 2))),
    "pls": Style("#56B4E9", "x", (0, (2, 1))),
    "rs": Style("#777777", "+", ":"),
    "annealed-sweep": Style("#000000", "*", (0, (9, 1))),
    "two-phase": Style("#AA3377", "p", (0, (12, 1))),
    "spea2": Style("#44AA99", "<", (0, (3, 1))),
    "nsga3": Style("#117733", "X", (0, (3, 1, 1, 1))),
    "ibea": Style("#CC6677", "d", (0, (1, 1))),
    "gsemo": Style("#6699CC", "1", (0, (5, 3))),
    "anytime-pls": Style("#004488", "2", (0, (2, 2))),
    "mogls": Style("#997700", ">", (0, (6, 1, 2, 1))),
}
_SPARE = [
    Style("#332288", "P", (0, (3, 2))),
    Style("#999933", "h", (0, (1, 2))),
    Style("#882255", "3", (0, (4, 1, 1, 3))),
]


def styles(labels: list[str]) -> dict[str, Style]:
    """Built-in algorithms look the same everywhere. Others take the looks that are left, and share no marker."""
    unused = _SPARE + [style for name, style in _STYLES.items() if name not in labels]
    markers = itertools.chain(
        "4|_", (f"${letter}$" for letter in string.ascii_uppercase), (f"${number}$" for number in itertools.count(1))
    )
    recombined = (style._replace(marker=marker) for style, marker in zip(itertools.cycle(unused), markers))
    free = itertools.chain(unused, recombined)
    return {label: _STYLES.get(label) or next(free) for label in labels}


def literal(text: str) -> str:
    """Text that matplotlib will not read as mathematics."""
    return text.replace("$", r"\$")


def category_color(number: int) -> str:
    """For routes and jobs. All are dark enough to carry white text."""
    colors = [
        "#0072B2",
        "#D55E00",
        "#009E73",
        "#AA3377",
        "#997700",
        "#332288",
        "#CC6677",
        "#117733",
        "#6688BB",
        "#882255",
        "#666666",
        "#338899",
    ]
    return colors[number % len(colors)]
