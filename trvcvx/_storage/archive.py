"""Solutions on disk: a zip of ``.npy`` arrays and a JSON header, with no pickle.

The format is described in docs/long-runs.md. A change that an older reader would misread needs a
new ``VERSION``, and every older version must still open.
"""

import hashlib
import json
import os
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..model.arrays import Array
from ..model.errors import InputError
from ..model.problem import Problem
from ..model.solution import Measures, Progress, Residuals, SolutionData, SolutionT
from .atomic import atomic_write
from .description import Description, describe

FORMAT, VERSION = "trvcvx-solution", 1
_HEADER = "header.json"
_FACTS = ("solver", "status", "message", "iterations")
_FIGURES = ("objective", "seconds", *Measures._fields)
_RESULTS = ("u", "residuals", *_FIGURES, "history")


def save(
    solution: SolutionData, path: str | os.PathLike[str], task: Mapping[str, Array] | None = None
) -> None:
    """Write ``solution``, and the progress of the ``task`` that it is one piece of."""
    settings, problem_arrays = describe(solution.problem)
    header = {"format": FORMAT, "version": VERSION, "problem": settings}
    header |= {name: getattr(solution, name) for name in _FACTS}
    results = {name: np.asarray(getattr(solution, name)) for name in _RESULTS[:-1]}
    results["history"] = np.array([entry[:5] for entry in solution.history]).reshape(-1, 5)
    folders = {"problem": problem_arrays, "result": results, "state": solution._state}
    with atomic_write(Path(path)) as file, zipfile.ZipFile(file, "w") as archive:
        names = []
        for folder, members in (folders | {"task": task or {}}).items():
            for name in members:
                names.append(f"{folder}/{name}.npy")
                with archive.open(names[-1], "w", force_zip64=True) as member:
                    np.lib.format.write_array(member, members[name], allow_pickle=False)
        header["members"] = names
        archive.writestr(_HEADER, json.dumps(header | {"seal": _seal(header, archive)}, indent=1))


def _seal(header: Mapping[str, Any], archive: zipfile.ZipFile) -> str:
    """Ties the header and the arrays together. A tool that repacks a zip renews its checksums."""
    checksums = [archive.getinfo(name).CRC for name in header["members"]]
    return hashlib.sha256(json.dumps([header, checksums], sort_keys=True).encode()).hexdigest()


def _unreadable(path: Path, cause: object) -> InputError:
    return InputError(
        f"{path} is damaged, or is not a saved trvcvx solution ({cause}); "
        "restore it from a copy, or delete it to start again"
    )


class Folder(Mapping[str, Array]):
    """The arrays in one folder of a saved solution. Each is read when it is asked for."""

    def __init__(self, stored: "Stored", folder: str) -> None:
        self._stored = stored
        self._members = {
            Path(name).stem: name for name in stored.header["members"] if name.startswith(folder)
        }

    def __getitem__(self, name: str) -> Array:
        return self._stored.read(self._members[name])

    def __contains__(self, name: object) -> bool:
        return name in self._members

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)


class Stored:
    """A saved solution whose format, version and checksums have been checked.

    The file stays open, so all that is read is of one save, even while a solve replaces it.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        if not self.path.is_file():
            raise InputError(f"{self.path} is not a file; check the path")
        with ExitStack() as opened:
            with self._blaming_the_file():
                self._archive = opened.enter_context(zipfile.ZipFile(self.path))
                self.header: dict[str, Any] = json.loads(self._archive.read(_HEADER))
                if self.header["format"] != FORMAT:
                    raise ValueError("another format")
                if not (is_newer := self.header["version"] > VERSION):
                    self._check_whole()
            if is_newer:
                raise InputError(
                    f"{self.path} has format version {self.header['version']}, and this trvcvx "
                    f"reads up to {VERSION}; upgrade trvcvx"
                )
            opened.pop_all()

    @contextmanager
    def _blaming_the_file(self) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            raise
        except Exception as error:  # Whatever the first parser to meet the damage raises.
            raise _unreadable(self.path, error) from error

    def _check_whole(self) -> None:
        header, archive = dict(self.header), self._archive
        needed = {*header["members"], *(f"result/{name}.npy" for name in _RESULTS)}
        missing = (needed - {*archive.namelist()}) | ({"problem", *_FACTS} - {*header})
        if missing:
            raise ValueError(f"{min(missing)} is missing")
        if damaged := archive.testzip():
            raise ValueError(f"bad checksum in {damaged}")
        # The first release wrote no seal.
        if "seal" in header and header.pop("seal") != _seal(header, archive):
            raise ValueError("its contents were changed after it was saved")

    def read(self, member: str) -> Array:
        """One array."""
        with self._blaming_the_file(), self._archive.open(member) as file:
            return np.asarray(np.lib.format.read_array(file, allow_pickle=False))

    def close(self) -> None:
        """Let go of the file, which Windows cannot replace while it is open."""
        self._archive.close()

    @property
    def description(self) -> Description:
        """The problem that was solved."""
        return Description(self.header["problem"], dict(Folder(self, "problem")))

    def solution(
        self, kind: type[SolutionT], problem: Problem, state: Mapping[str, Array]
    ) -> SolutionT:
        """The solution, around a problem and a state that the caller supplies."""
        results = dict(Folder(self, "result"))
        values = {name: self.header[name] for name in _FACTS}
        values |= {name: float(results[name]) for name in _FIGURES}
        return kind(
            problem=problem,
            u=results["u"],
            residuals=Residuals(*results["residuals"].tolist()),
            history=tuple(Progress(int(n), *rest) for n, *rest in results["history"].tolist()),
            _state=state,
            **values,
        )
