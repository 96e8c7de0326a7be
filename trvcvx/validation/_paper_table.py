"""The one table of Chambolle and Pock (2019): a disk of radius α, from a ring of unknown pixels."""

from collections.abc import Iterator

import numpy as np

from ..model.data_terms import Inpainting
from ..model.energies import TSC
from ..model.problem import Problem
from ..model.solution import Measures
from ._case import Case
from ._large_cases import recorded_optima

GROUP = "The paper's disk"
#: By number of orientations.
PUBLISHED = {
    4: Measures(60.1063, 6.3456, 1.7504),
    8: Measures(54.8043, 6.2847, 0.8930),
    16: Measures(58.5041, 6.2874, 0.7041),
    32: Measures(61.5257, 6.2835, 0.6448),
    64: Measures(62.9336, 6.2835, 0.6277),
}
#: Clarabel runs up to this many orientations, in each set. Beyond, its figures are recorded.
_LIVE_IN_QUICK, _LIVE_IN_FULL = 4, 16


def disk_problems() -> dict[str, Problem]:
    """One for each row of the table."""
    distance = np.hypot(*(np.indices((40, 40)) - 19))
    data = Inpainting(distance <= 10, (distance >= 5) & (distance <= 15), seal=True)
    return {f"disk-k{n_theta}": Problem(data, TSC(10), n_theta) for n_theta in PUBLISHED}


def disk_cases(full: bool) -> Iterator[Case]:
    """The table's rows."""
    recorded = recorded_optima()
    for name, problem in disk_problems().items():
        is_live = problem.n_theta <= (_LIVE_IN_FULL if full else _LIVE_IN_QUICK)
        yield Case(
            name,
            GROUP,
            problem,
            recorded[name]["objective"],
            solvers=("clarabel", "float32") if is_live else ("float32",),
            published=PUBLISHED[problem.n_theta],
            recorded_measures=Measures(*recorded[name]["measures"]),
        )
