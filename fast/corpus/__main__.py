"""Score each task against the plainest answer, on many kinds of picture."""

import argparse
import json
from itertools import product
from pathlib import Path

from tqdm import tqdm

from .further import EVERY_TRIAL, FURTHER_TRIALS
from .kinds import KINDS, SMALLEST_SIZE, fitting_kinds, held_out_kinds
from .scoring import attempt, pairs
from .sheet import save_sheet
from .tables import print_losses, print_summary
from .trials import TRIALS

SPLITS = {
    "fitting": fitting_kinds(),
    "held-out": held_out_kinds(),
    "unseen": [name for name, kind in KINDS.items() if kind.family == "unseen"],
    "all": list(KINDS),
}
#: A word before a hyphen, such as "denoise", stands for all the trials that begin with it.
TRIAL_GROUPS = {
    word: [name for name in EVERY_TRIAL if word in (name, name.partition("-")[0])]
    for trial in EVERY_TRIAL
    for word in (trial.partition("-")[0], trial)
}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m fast.corpus", description=__doc__)
    add = parser.add_argument
    add("--trials", nargs="+", choices=TRIAL_GROUPS, metavar="TRIAL", help="of %(choices)s")
    add("--further", action="store_true", help="the less common damage, in place of the usual")
    add("--kinds", nargs="+", choices=KINDS, metavar="KIND", help="of %(choices)s")
    add("--split", choices=SPLITS, default="fitting", help="by default, %(default)s")
    add("--size", type=int, default=128, help="the side of each picture, in pixels")
    add("--seeds", type=int, default=1, help="how many pictures of each kind")
    add("--json", type=Path, metavar="FILE", help="write every cell here")
    add("--sheet", type=Path, metavar="FILE.png", help="draw every cell here")
    return parser


def _chosen(parser: argparse.ArgumentParser, given: argparse.Namespace) -> list[tuple[str, str]]:
    """The trials and kinds to run, once the arguments are found sound."""
    if given.size < SMALLEST_SIZE or given.size % 2:
        parser.error(f"--size must be even and at least {SMALLEST_SIZE}")
    if given.seeds < 1:
        parser.error("--seeds must be at least 1")
    kinds = dict.fromkeys(given.kinds or SPLITS[given.split])
    if outside := [kind for kind in kinds if kind not in SPLITS[given.split]]:
        parser.error(f"not among the {given.split} kinds: {', '.join(outside)}. Add --split all")
    offered = FURTHER_TRIALS if given.further else TRIALS
    trials = dict.fromkeys(
        name
        for word in given.trials or offered
        for name in TRIAL_GROUPS[word]
        if name in offered or (name == word and "-" in word)
    )
    return pairs(trials, kinds) or parser.error("none of these trials suits any of these kinds")


def main(argv: list[str] | None = None) -> None:
    parser = _parser()
    given = parser.parse_args(argv)
    jobs = list(product(_chosen(parser, given), range(given.seeds)))
    for path in filter(None, (given.json, given.sheet)):
        path.parent.mkdir(parents=True, exist_ok=True)
    cells, outcomes = [], []
    for (trial, kind), seed in tqdm(jobs, unit="cell", leave=False, disable=None):
        outcome = attempt(trial, kind, given.size, seed)
        cells.append(outcome.cell)
        if given.sheet:
            outcomes.append(outcome)
    for heading, show in (("Scores", print_summary), ("Losses", print_losses)):
        for split in ("fitting", "held-out"):
            if part := [cell for cell in cells if cell.kind in SPLITS[split]]:
                print(f"\n## {heading} on the {split} kinds, at {given.size} × {given.size}")
                show(part)
    if given.json:
        records = [cell._asdict() | {"gain": None if cell.error else cell.gain} for cell in cells]
        given.json.write_text(json.dumps(records, indent=1), "utf-8")
    if given.sheet:
        save_sheet(outcomes, given.sheet)


if __name__ == "__main__":
    main()
