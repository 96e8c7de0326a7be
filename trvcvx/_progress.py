"""The progress bar of one exact solve."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

#: Given the iteration, and the largest residual over the tolerance.
Watcher = Callable[[int, float], None]
#: A solve goes on after its residuals are met, until it has also come to rest or been proved.
_MOST_SHOWN = 0.95


@contextmanager
def progress_bar(solver: str, is_shown: bool) -> Iterator[Watcher | None]:
    """Shows how far the residual has come, on a logarithmic scale, from its first value."""
    if not is_shown:
        yield None
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
    with tqdm(desc=solver, total=1.0, leave=False, miniters=0, bar_format=layout) as bar:
        whole_way = 1.0

        def watch(iteration: int, excess: float) -> None:
            nonlocal whole_way
            bar.set_postfix_str(f"iteration {iteration:,}, residual {excess:.2g} tol", False)
            done = 0.0
            if math.isfinite(excess):
                to_go = math.log(max(excess, 1))
                whole_way = max(whole_way, to_go)
                done = _MOST_SHOWN * (1 - to_go / whole_way)
            bar.update(max(done - bar.n, 0))

        yield watch
