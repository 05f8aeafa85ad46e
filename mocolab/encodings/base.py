"""What an encoding gives a problem."""

from abc import ABC, abstractmethod
from typing import ClassVar

from mocolab.compiler.decorators import Array, inlined
from mocolab.kernel.run import Moves


class Encoded(ABC):
    """Translates between the solutions that people see and the genes that kernels see."""

    encoding: ClassVar[str]
    size: int

    @abstractmethod
    def moves(self) -> Moves:
        """The encoding's operators, with scratch space of their own."""

    @abstractmethod
    def blank(self) -> Array:
        """Room for one solution's genes."""

    @abstractmethod
    def rule(self) -> str:
        """What makes a solution valid, in words."""

    @abstractmethod
    def are_valid(self, solutions: Array) -> bool:
        """Whether every row is a solution in this encoding."""

    @abstractmethod
    def encode(self, solutions: Array) -> Array:
        """Rows of solutions as rows of genes, yet to be evaluated."""

    @abstractmethod
    def decode(self, genes: Array) -> Array:
        """The inverse of `encode`."""


@inlined
def check_length(solution: Array, size: int) -> None:
    """Operators do not check their indices, so an array from a plug-in is checked once."""
    if len(solution) != size:
        raise ValueError("the array is not as long as a solution")
