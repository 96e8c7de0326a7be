"""Finding the package's tuning records, and varying their numbers."""

import pkgutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import Any, NamedTuple
from unittest import mock

import trvcvx
from trvcvx._tuning import Tuning


class Number(NamedTuple):
    """A field of a record, or one element of a field that is a tuple."""

    record: type
    field: str
    index: int | None

    @property
    def name(self) -> str:
        home = self.record.__module__.removeprefix("trvcvx._")
        return f"{home}.{self.field}" + ("" if self.index is None else f"[{self.index}]")

    @property
    def value(self) -> float:
        whole = getattr(self.record, self.field)
        return whole if self.index is None else whole[self.index]

    def times(self, factor: float) -> float:
        """A whole number stays one, since it may be a count."""
        value = self.value * factor
        return round(value) if isinstance(self.value, int) else float(f"{value:.3g}")

    def set_to(self, value: float) -> Any:
        """A context in which the number has this value."""
        if self.index is not None:
            whole = getattr(self.record, self.field)
            value = (*whole[: self.index], value, *whole[self.index + 1 :])
        return mock.patch.object(self.record, self.field, value)


def all_numbers() -> list[Number]:
    for part in ("_tasks", "_estimate", "_refine"):
        package = import_module(f"{trvcvx.__name__}.{part}")
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            import_module(module.name)
    return [
        Number(record, field, index)
        for record in sorted(Tuning.__subclasses__(), key=lambda each: each.__module__)
        for field, value in vars(record).items()
        if not field.startswith("_")
        for index in (range(len(value)) if isinstance(value, tuple) else [None])
    ]


class _Watched(NamedTuple):
    value: object
    key: tuple[type, str]
    read: set[tuple[type, str]]

    def __get__(self, *_: object) -> object:
        self.read.add(self.key)
        return self.value


@contextmanager
def fields_read(numbers: list[Number]) -> Iterator[set[tuple[type, str]]]:
    """Collects the records and fields, among these, that are read meanwhile."""
    read: set[tuple[type, str]] = set()
    with ExitStack() as stack:
        for key in {number[:2] for number in numbers}:
            stack.enter_context(mock.patch.object(*key, _Watched(getattr(*key), key, read)))
        yield read
