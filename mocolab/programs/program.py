"""An algorithm that is a program of its own."""

import functools
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any, ClassVar

from mocolab import limits
from mocolab.errors import InputError, MocolabError, located, require
from mocolab.formats.amounts import some_of
from mocolab.formats.instances import instance_texts, writer_for
from mocolab.kernel.run import Run
from mocolab.problems.base import Problem
from mocolab.programs.command import Command
from mocolab.programs.dialogue import Dialogue
from mocolab.programs.process import Process
from mocolab.search.algorithm import Algorithm, Context, Search

_NO_LIMIT = {"evaluations": 2_000_000_000, "seconds": limits.BUDGET_DAYS * 86_400}  # for the other kind of budget


class Program(Algorithm):
    """Subclass it with a `name`, a `command` and fields for parameters, which the command takes as `{placeholders}`.

    The program prints `? solution` to have one evaluated, `! solution` for one that it has priced itself, and
    `= name value` to record a quantity. It runs in the folder of its plug-in.
    """

    command: ClassVar[str]
    folder: ClassVar[str | None] = None  # to run in, from that of the plug-in
    _command: ClassVar[Command]
    _hashes: ClassVar[dict[Path, bytes]]

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        super().__pydantic_init_subclass__(**options)
        if "name" in vars(cls) or hasattr(cls, "command"):
            require(isinstance(text := getattr(cls, "command", None), str), "a program's command", "text", text)
            home = Path(getattr(sys.modules.get(cls.__module__), "__file__", None) or "cell").absolute().parent
            cls._command = Command(cls.command, home / (cls.folder or ""), cls.model_fields)
            cls.uses_budget = cls.uses_budget or "evaluations" in cls._command.placeholders

    @classmethod
    def take_digest(cls) -> str:
        """A hash of its command and its files. Runs fail once those differ from what this last saw."""
        with located(cls.name):
            cls._hashes = cls._command.hashes()
        return cls._command.digest(cls._hashes)

    @classmethod
    def reads_instance(cls) -> bool:
        return "instance" in cls._command.placeholders

    def plans_by_budget(self) -> bool:
        return self.uses_budget and "seconds" not in self._command.placeholders

    def check_family(self, problem: Problem) -> None:
        super().check_family(problem)
        if sys.platform == "win32":
            raise InputError("programs run on Linux and macOS; on Windows, use WSL")
        if "instance" in self._command.placeholders and not writer_for(problem):
            raise InputError(f"{self.name} takes an {{instance}}, and {problem.name} has no file format")

    def prepare(self, run: Run, problem: Problem, context: Context) -> Search:
        command = self._command
        now = command.hashes()
        if changed := {path.name for path, _ in now.items() ^ vars(type(self)).get("_hashes", now).items()}:
            raise MocolabError(
                f"{some_of(sorted(changed))} has changed since {self.name} was loaded. After a rebuild, start again "
                "and restart any worker. A file that the program writes must not be named in its command"
            )
        values = {"size": problem.size, "objectives": problem.objectives, "encoding": problem.encoding}
        values |= {"seed": context.seed, "seconds": f"{context.seconds or _NO_LIMIT['seconds']:.10g}"}
        values["evaluations"] = _NO_LIMIT["evaluations"]
        if self.uses_budget and (self.plans_by_budget() or not context.seconds):
            values["evaluations"] = int(run.budget.total())

        def start() -> None:
            context.clock.stop()  # the dialogue keeps the time
            dialogue, folder = Dialogue(run, problem, context), tempfile.mkdtemp(prefix="mocolab-run-")
            try:
                texts = _texts(problem) if "instance" in command.placeholders else {}
                for path, text in texts.items():
                    (folder / path).write_text(text, encoding="utf-8")
                arguments = command.arguments(self.model_dump(mode="json") | values, [folder / path for path in texts])
                with Process(arguments, command.folder, folder) as process:
                    dialogue.hold(process)
            finally:
                shutil.rmtree(folder, ignore_errors=True)

        return Search(start)


@functools.lru_cache(maxsize=1)
def _texts(problem: Problem) -> dict[Path, str]:
    return instance_texts(problem, Path(f"instance.{problem.family}"))
