"""The solves of a batch, side by side, each from the last solve in its place."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

from .._resources import available_cores
from .._storage.solution import Solution
from .._threads import Cancellation, cancellation, in_threads
from ..model.errors import ConvergenceWarning
from ..model.problem import Problem


class Batches:
    """Solves one list of problems after another, by ``solve`` with ``options``."""

    def __init__(
        self, solve: Callable[..., Solution], options: dict[str, Any], warm_start: bool
    ) -> None:
        self._solve, self._options, self._warm_start = solve, options, warm_start
        #: The last solution in each place of the list.
        self.starts: dict[int, Solution] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """A saved model leaves out the starts, which are far larger than its pictures."""
        return Batches, (self._solve, self._options, self._warm_start)

    def solve(self, problems: Sequence[Problem]) -> list[Solution]:
        """The solutions, in order, with one warning for all that did not converge."""
        threads = self._options.get("threads") or available_cores()
        options = self._options | {"threads": max(1, threads // max(1, len(problems)))}

        def solve_one(place: int) -> Solution:
            problem, start = problems[place], self.starts.pop(place, None)
            if start is not None and start.problem.shape != problem.shape:
                start = None
            solution = self._solve(problem, warm_start=start, **options)
            if self._warm_start and solution._state:
                self.starts[place] = solution
            return solution

        ending = Cancellation()
        token = cancellation.set(ending)
        try:
            solutions = list(in_threads(solve_one, range(len(problems)), threads))
        finally:
            ending.set()  # After Ctrl-C or an error, the other solves must not run on.
            cancellation.reset(token)
        _warn_unless_converged(solutions)
        return solutions


def _warn_unless_converged(solutions: list[Solution]) -> None:
    unfinished = [each for each in solutions if each.status not in ("converged", "stopped")]
    if unfinished:
        warnings.warn(
            f"{len(unfinished)} of the batch's {len(solutions)} solves did not converge; the first "
            f"ended with status {unfinished[0].status!r}: {unfinished[0].message}",
            ConvergenceWarning,
            stacklevel=3,
        )
