"""Users' text in LaTeX."""

import re
import unicodedata

_SIGNS = {sign: f"\\{sign}" for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r'\texttt{"}',
    "`": r"\`{}",
}
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau"
_SIGNS |= {
    chr(0x3B1 + index): f"$\\{name}$".replace("\\o$", "o$")
    for index, name in enumerate(f"{_GREEK} upsilon phi chi psi omega".split())
}
_SIGNS |= {letter: letter for letter in "ßæÆøØłŁœŒ×°±–—"} | {"µ": r"$\mu$"}
_ACCENTS = set("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327")


def latex_text(text: str) -> str:
    """Text that pdfLaTeX sets as it is, with no package. A letter that it lacks appears as its code point."""
    return re.sub(r"-(?=-)", "-{}", "".join(map(_letter, text)))


def latex_label(*parts: str) -> str:
    """A table's label from some words, such as `tab:standard-2-by-family`. It has only what any `\\ref` takes."""
    return "tab:" + "-".join(re.findall(r"[A-Za-z0-9]+", " ".join(parts)))


def _letter(letter: str) -> str:
    if letter in _SIGNS or letter.isascii():
        return _SIGNS.get(letter, letter)
    base, *accents = list(unicodedata.normalize("NFD", letter))
    return letter if base.isascii() and ord(letter) < 0x180 and set(accents) <= _ACCENTS else f"(U+{ord(letter):04X})"
