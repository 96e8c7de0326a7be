"""PyTorch is an extra. tests/pytorch holds the tests that need it."""

import subprocess
import sys

PROGRAM = """
import inspect, sys
sys.modules["torch"] = None  # Any import of it now fails.
import trvcvx
from trvcvx import *
inspect.getmembers(trvcvx)
L2([[0, 1], [1, 0]], 1)
print("usable")
trvcvx.torch
"""


def test_only_its_own_module_needs_it_and_says_so():
    result = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert result.stdout == "usable\n"
    assert result.stderr.endswith('ImportError: install trvcvx with its "torch" extra\n')
