"""An algorithm that is a program of its own."""

import functools
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, ClassVar

from mocolab import limits
from mocolab.errors import InputError, MocolabError, located, require
from mocolab.formats.amounts import some_of
from mocolab.formats.instances import instance_texts, writer_for
from mocolab.kernel.run import Run
from mocolab.origins import HOME
from mocolab.problems.base import Problem
from mocolab.programs.command import Command
from mocolab.programs.dialogue import Dialogue
from mocolab.programs.files import declared_files, is_launcher, is_output, program_files
from mocolab.programs.hashes import FileHash, file_hash
from mocolab.programs.process import Process, ProgramError
from mocolab.result import senses_text
from mocolab.search.algorithm import Algorithm, Context, Search

_NO_LIMIT = {"evaluations": 2_000_000_000, "seconds": limits.BUDGET_DAYS * 86_400}  # for the other kind of budget


class Program(Algorithm):
    """Subclass it with a `name`, a `command` and fields for parameters, which the command takes as `{placeholders}`.

    The program prints `? solution` to have one evaluated, `! solution` for one that it has priced itself, and
    `= name value` to record a quantity. It runs in the folder of its plug-in. The files that the command names are
    part of its identity, and `files` lists further files and folders that are.
    """

    command: ClassVar[str]
    folder: ClassVar[str | None] = None  # to run in, from that of the plug-in
    files: ClassVar[Sequence[str | os.PathLike[str]]]  # a default would get in the way of a parameter so named
    _command: ClassVar[Command]
    _hashes: ClassVar[dict[Path, FileHash]]

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        super().__pydantic_init_subclass__(**options)
        cls._listed_files()
        if "name" in vars(cls) or hasattr(cls, "command"):
            require(isinstance(text := getattr(cls, "command", None), str), "a program's command", "text", text)
            cls._command = Command(cls.command, _home_of(cls) / (cls.folder or ""), cls.model_fields)
            cls.uses_budget = cls.uses_budget or "evaluations" in cls._command.placeholders

    @classmethod
    def _listed_files(cls) -> tuple[Any, ...]:
        return cls._declared("files", str | os.PathLike, 'a list of files and folders, as in ["lib"]')

    @classmethod
    def _hashes_now(cls) -> dict[Path, FileHash]:
        """Of the files that it has whatever its parameters are."""
        command = cls._command
        with located(cls.name):
            paths = program_files(command.words, command.folder) + declared_files(cls._listed_files(), command.folder)
            return {path: file_hash(path) for path in paths}

    @classmethod
    def take_digests(cls) -> tuple[str, str]:
        """Hashes of its command and its files: by their meaning, and by their bytes.

        Runs fail once the files differ from what this last saw.
        """
        cls._hashes = cls._hashes_now()
        listed = declared_files(cls._listed_files(), cls._command.folder)
        start = repr(cls._command.words + [path.name for path in listed]).encode()
        by_meaning = b"".join(cls._hashes[path].of_meaning for path in cls._without_launchers(cls._hashes))
        by_bytes = b"".join(one.of_bytes for one in cls._hashes.values())
        return hashlib.sha256(start + by_meaning).hexdigest(), hashlib.sha256(start + by_bytes).hexdigest()

    @classmethod
    def _without_launchers(cls, paths: Iterable[Path]) -> list[Path]:
        return [path for path in paths if not is_launcher(path, cls._command.folder)]

    def parameter_files(self) -> dict[str, str]:
        """The further files that the command names once its parameters are filled in, each with its hash."""
        command = self._command
        words = command.substituted(self.model_dump(mode="json"))
        if words == command.words:
            return {}
        with located(self.name):
            common = program_files(command.words, command.folder)
            paths = [
                path for path in program_files(words, command.folder) if path not in common and not is_output(path)
            ]
            return {self._shown(path): file_hash(path).of_meaning.hex() for path in paths}

    def _shown(self, path: Path) -> str:
        """A file's path from the program's folder, or else its name, which is the same on every machine."""
        folder = self._command.folder
        return str(path.relative_to(folder)) if path.is_relative_to(folder) else path.name

    def identifying_files(self) -> list[str]:
        return [*map(self._shown, self._without_launchers(self._hashes_now())), *self.parameter_files()]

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
        self._check_files()
        command = self._command
        values = _facts(problem) | {"seed": context.seed} | self._budgets(run, context) | self.model_dump(mode="json")
        if self.reads_instance():
            context.note_reading()

        def start() -> None:
            context.clock.stop()  # the dialogue keeps the time
            dialogue, folder = Dialogue(run, problem, context), tempfile.mkdtemp(prefix="mocolab-run-")
            try:
                texts = _texts(problem) if "instance" in command.placeholders else {}
                for path, text in texts.items():
                    (folder / path).write_text(text, encoding="utf-8")
                arguments = command.arguments(values, [folder / path for path in texts])
                with Process(arguments, command.folder, folder) as process:
                    dialogue.hold(process)
            except ProgramError as error:
                raise ProgramError(f"{error}{_line_end_advice(self._hashes_now())}") from None
            finally:
                shutil.rmtree(folder, ignore_errors=True)

        return Search(start)

    def _check_files(self) -> None:
        now = self._hashes_now()
        before = vars(type(self)).get("_hashes", now)  # a class that is no plug-in's has no identity to keep
        changed = {
            path.name
            for path in now.keys() | before.keys()
            if path not in now or path not in before or now[path].of_meaning != before[path].of_meaning
        }
        if changed:
            raise MocolabError(
                f"{some_of(sorted(changed))} has changed since {self.name} was loaded. After a rebuild, start again "
                "and restart any worker. A file that the program writes must not be named in its command"
            )

    def _budgets(self, run: Run, context: Context) -> dict[str, object]:
        is_counted = self.uses_budget and (self.plans_by_budget() or not context.seconds)
        evaluations = int(run.budget.total()) if is_counted else _NO_LIMIT["evaluations"]
        return {"evaluations": evaluations, "seconds": f"{context.seconds or _NO_LIMIT['seconds']:.10g}"}


def _home_of(program: type[Program]) -> Path:
    """The folder of the plug-in, script or module that defines a class, or for a notebook the current one."""
    module = sys.modules.get(program.__module__)
    if home := getattr(module, HOME, None):
        return Path(home)
    file = getattr(module, "__file__", None)
    return Path(file).absolute().parent if file else Path.cwd()


def _facts(problem: Problem) -> dict[str, object]:
    """The placeholders that describe an instance."""
    lower, upper = (",".join(map(str, bounds.tolist())) for bounds in problem.ranges())
    return {
        "size": problem.size,
        "objectives": problem.objectives,
        "encoding": problem.encoding,
        "senses": senses_text(problem.maximise, problem.objectives),
        "lower": lower,
        "upper": upper,
    }


def _line_end_advice(files: Iterable[Path]) -> str:
    """A shell takes the CR of each line for a part of its last word, and complains of something else."""
    scripts = [path.name for path in files if path.suffix == ".sh" and b"\r\n" in path.read_bytes()]
    return f"; {scripts[0]} has Windows line ends (CRLF), so save it with LF" if scripts else ""


@functools.lru_cache(maxsize=1)
def _texts(problem: Problem) -> dict[Path, str]:
    return instance_texts(problem, Path(f"instance.{problem.family}"))
