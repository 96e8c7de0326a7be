"""What a release promises: its interface, and the calls whose checkpoints must still be accepted.

``python tests/released.py FOLDER`` records both from the trvcvx that is installed.
"""

import dataclasses
import inspect
import json
import sys
from pathlib import Path

import numpy as np

import trvcvx
from trvcvx._cli import cli

# Whole numbers, so that the fingerprints are the same on every machine.
_Y, _X = np.mgrid[:8, :9]
GREY = (100 * (_X + _Y > 7) + (37 * _X**2 + 11 * _Y**3 + 5 * _X * _Y) % 41).astype(np.uint8)
HOLES = (abs(_X - 4) < 2) & (abs(_Y - 4) < 2)
CALLS = {
    "inpaint": lambda **more: trvcvx.inpaint(GREY, HOLES, **more),
    "denoise": lambda **more: trvcvx.denoise(GREY, **more),
    "gaussian": lambda **more: trvcvx.denoise(GREY, "gaussian", sigma=9, tol=0.01, **more),
    "impulse": lambda **more: trvcvx.denoise(GREY, "impulse", lam=2, **more),
    "deblur": lambda **more: trvcvx.deblur(GREY, np.ones((2, 2)), **more),
    "upscale": lambda **more: trvcvx.upscale(GREY[:4], 2, **more),
    "segment": lambda **more: trvcvx.segment(GREY, inside=(_X == 8) & (_Y == 7), **more),
    "complete": lambda **more: trvcvx.complete_shape(GREY > 70, HOLES, **more),
    "smooth": lambda **more: trvcvx.smooth_shape(GREY > 70, **more),
}


def _parameters(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # An exception class has no signature.
        return {}
    return {
        each.name: {
            "position": place if each.kind == each.POSITIONAL_OR_KEYWORD else None,
            "default": None if each.default is each.empty else repr(each.default),
            "required": each.default is each.empty and "VAR" not in each.kind.name,
        }
        for place, each in enumerate(parameters)
        if not each.name.startswith("_")
    }


def _names(module):
    for name in module.__all__:
        value, path = getattr(module, name), f"{module.__name__}.{name}"
        if inspect.ismodule(value):
            yield from _names(value)
            continue
        yield path, _parameters(value)
        if inspect.isclass(value):
            fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
            inherited = dir(tuple) + dir(Exception)
            for member in sorted({*dir(value), *(field.name for field in fields)}):
                if not member.startswith("_") and member not in inherited:
                    method = getattr(value, member, None)
                    yield (
                        f"{path}.{member}",
                        _parameters(method) if inspect.isfunction(method) else {},
                    )


def _flags(command):
    return {
        flag: {
            "is_flag": bool(option.is_flag),
            "choices": list(getattr(option.type, "choices", ())),
        }
        for option in command.params
        for flag in option.opts + option.secondary_opts
        if flag.startswith("-")
    }


def interface():
    """Every public name with its parameters, and every command with its flags."""
    commands = {name: _flags(command) for name, command in cli.commands.items()}
    return {"names": dict(_names(trvcvx)), "commands": commands}


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    parts = [
        f'"{part}": {{\n' + ",\n".join(f'"{k}": {json.dumps(v)}' for k, v in entries.items()) + "}"
        for part, entries in interface().items()
    ]
    (folder / "interface.json").write_text("{" + ",\n".join(parts) + "}\n")
    for name, call in CALLS.items():
        call(n_theta=4, checkpoint=folder / f"{name}.trvcvx")
