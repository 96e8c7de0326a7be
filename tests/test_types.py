"""Users get types."""

import inspect
import subprocess
import sys
import typing
from dataclasses import fields
from pathlib import Path
from types import SimpleNamespace

import pytest
from problems import DATA

import trvcvx
from trvcvx import _keywords
from trvcvx._pipeline.options import Options, TaskKeywords

TASKS = [
    name for name in trvcvx.__all__ if "_tasks" in getattr(getattr(trvcvx, name), "__module__", "")
]


def test_mypy_sees_keywords_and_results():
    command = [sys.executable, "-m", "mypy", DATA / "user_code.py"]
    result = subprocess.run(command, cwd=DATA.parents[1], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


def names(options):
    return {field.name for field in fields(options)}


def test_the_typed_keywords_are_those_that_are_taken():
    fast, reference = names(trvcvx.fast.Options), names(trvcvx.reference.Options)
    assert _keywords.FastKeywords.__optional_keys__ == fast
    assert _keywords.ReferenceKeywords.__optional_keys__ == reference
    taken = (names(Options) | fast | reference) - {"for_solver", "full_output", "warm_start"}
    assert TaskKeywords.__optional_keys__ == taken


def stub_overloads(name):
    """The stub, run as the Python that it is."""
    stub = Path(trvcvx.__file__).parent / "_tasks" / "public.pyi"
    names = {"__name__": "trvcvx._tasks.stub"}
    exec(stub.read_text("utf-8"), names | {"__package__": "trvcvx._tasks"})
    return typing.get_overloads(SimpleNamespace(__module__=names["__name__"], __qualname__=name))


@pytest.mark.parametrize("name", TASKS)
def test_a_tasks_overloads_have_its_keywords(name):
    task = getattr(trvcvx, name)
    real = {*inspect.signature(task).parameters, *TaskKeywords.__optional_keys__} - {"options"}
    overloads = stub_overloads(name)
    assert len(overloads) == 4
    for overload in overloads:
        parameters = dict(inspect.signature(overload).parameters)
        (keywords,) = typing.get_args(parameters.pop("keywords").annotation)
        assert {*parameters, *keywords.__optional_keys__, "full_output"} == real
