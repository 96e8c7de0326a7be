"""Imports point down with no cycle, folders stay small, and the tests mirror them."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import trvcvx

PACKAGE = Path(trvcvx.__file__).parent
#: Each part may import itself and the floors before its own.
FLOORS = [
    {"model", "_tuning"},
    {"_resources", "_filling", "_network", "_progress", "_storage", "_threads"},
    {"_keywords", "_compiler", "_files", "plots"},
    {"fast._kernel"},
    {"fast", "reference", "_certify"},
    {"_proof"},
    {"_dispatch"},
    {"_subgradient"},
    {"_prox", "torch", "validation", "_estimate"},
    {"_refine", "_pipeline"},
    {"_tasks"},
    {"_napari"},
    {"_cli"},
    {"__main__"},
]
HEIGHT = {part: height for height, floor in enumerate(FLOORS) for part in floor}
MODULES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
    if path != PACKAGE / "__init__.py"
}


def imports_of(path):
    package = ".".join(path.parent.relative_to(PACKAGE.parent).parts)
    names = []
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names += [f"{module}.{alias.name}" for alias in node.names]
    own = [name.removeprefix("trvcvx.") for name in names if name.startswith("trvcvx.")]
    return {name if name in MODULES else name.rpartition(".")[0] for name in own} - {""}


IMPORTS = {name: imports_of(path) for name, path in MODULES.items()}


def part_of(module):
    return max((part for part in HEIGHT if f"{module}.".startswith(f"{part}.")), key=len)


EDGES = {(part_of(name), part_of(other)) for name in IMPORTS for other in IMPORTS[name]}


def test_imports_point_down():
    assert {("fast", "fast._kernel"), ("_dispatch", "reference"), ("_cli", "_files")} <= EDGES
    assert not [(a, b) for a, b in EDGES if a != b and HEIGHT[b] >= HEIGHT[a]]


def test_no_modules_import_each_other():
    assert set(TopologicalSorter(IMPORTS).static_order()) == set(MODULES)


def test_the_solvers_share_no_operator_code():
    shared = {"model", "_storage", "_keywords", "_progress", "reference"}
    assert {other for part, other in EDGES if part == "reference"} <= shared


def test_bounds_share_no_code_with_the_solvers():
    used = {other for part, other in EDGES if part == "_certify"}
    assert used == {"_certify", "model", "_compiler", "_threads"}
    # What a bound claims rests on its two checks, and they are plain NumPy.
    checks = IMPORTS["_certify.lower_bound"] | IMPORTS["_certify.upper_bound"]
    assert not [name for name in checks if "descent" in name or "_compiler" in name]


def test_estimating_and_refining_solve_nothing():
    pure = {"_estimate", "_refine"}
    assert {other for part, other in EDGES if part in pure} <= {
        *pure,
        "model",
        "_filling",
        "_network",
        "_compiler",
        "_threads",
        "_tuning",
    }


def test_folders_stay_small():
    sizes = {path.parent: len(list(path.parent.glob("*.py"))) for path in MODULES.values()}
    assert not {folder.name: size for folder, size in sizes.items() if size > 16}


def test_each_part_has_a_folder_of_tests():
    packages = [part for part in HEIGHT if MODULES[part].name == "__init__.py"]
    # These folders are on the path, where one named torch would pass for PyTorch.
    names = [part.replace("_", "").replace("torch", "pytorch") for part in packages]
    folders = [Path(__file__).parent / name.replace(".", "/") for name in names]
    assert not [folder.name for folder in folders if not any(folder.glob("test_*.py"))]
