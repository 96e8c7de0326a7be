"""Telling which of a picture's values are impulses.

A small network gives each suspect its chance, from its neighbours and from a census of the whole
picture. It does so in rounds: each sees the neighbours as the round before mended them, and a
census of what that round found. In the last round several networks vote.
``python -m fast.tuning impulses`` fits them all.
"""

from functools import reduce
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from ..._network import LAYERS, mean_outputs, stored_layers
from ..._tuning import Tuning
from ...model.arrays import Array
from .census import Census, some_tiles
from .evidence import Evidence, Places, suspects_in
from .findings import Findings
from .guess import Guess, shifted, tamed
from .lines import lines_among

WEIGHTS = Path(__file__).with_name("detection.npz")
_ROUNDS = 3
#: So many suspects' evidence fits in the processor's cache.
_AT_ONCE = 2048
#: Counts and sides of tiles. Impulses fall everywhere, so a few give a hint of them.
_ENOUGH, _FEW = (16, 48), (5, 26)


class tuning(Tuning):
    """The networks were fitted with the first two. Lengths are shares of the contrast."""

    least_peak = 0.06  # in the first guess
    settled = 0.002  # a value whose chance is this near to 0 or 1 is not tried again
    linking = 0.1  # the chance from which a value may be part of a line
    # A value is salt or pepper if so many impulses have it, and this share of them all.
    fewest, end_share = 2, 0.05
    least_share = 0.03  # of all impulses, for those of other values to be believed
    most = 0.65  # if this share of a value's pixels are impulses, all count in its density
    far = 0.9  # from the middle of the typical range, once tamed


class Trial(NamedTuple):
    """How far the rounds have come in one window."""

    guess: Guess
    #: The values that a round has judged.
    tried: Array
    #: Those that are part of a drawn line.
    lines: Array

    @classmethod
    def of(cls, values: Array) -> Self:
        """Before the first round, from normalised rows × columns × channels."""
        guess = Guess.first(tamed(values), tuning.least_peak)
        return cls(guess, *np.zeros((2, *guess.values.shape), bool))

    def suspects(self, census: Census) -> Places:
        """The places that the next round judges."""
        is_new = suspects_in(self.guess, census) & ~self.tried
        return np.nonzero(is_new | (np.abs(self.guess.chances - 0.5) < 0.5 - tuning.settled))

    def after(self, census: Census, network: list[Array]) -> "Trial":
        """One round."""
        suspects, evidence = self.suspects(census), Evidence(self.guess, census)
        chances, tried = self.guess.chances * self.tried, self.tried.copy()
        for start in range(0, len(suspects[0]), _AT_ONCE):
            places = tuple(each[start : start + _AT_ONCE] for each in suspects)
            odds = mean_outputs(network, evidence.at(places))[:, 0]
            chances[places], tried[places] = special.expit(odds), True
        linked = self.lines | (chances > tuning.linking)
        lines = self.lines | lines_among(linked, self.guess.rises)
        return Trial(Guess(self.guess.values, chances * ~lines), tried, lines)


def networks_in(layers: list[Array]) -> list[list[Array]]:
    """The layers of each round. The last has all that are left."""
    starts = range(0, _ROUNDS * LAYERS, LAYERS)
    return [layers[start:stop] for start, stop in pairwise([*starts, None])]


def census_of(trials: list[Trial], present: list[Array]) -> Census:
    """Of the values that are ``present``, which is shaped as each window was."""
    return Census.of([trial.guess for trial in trials], [np.moveaxis(p, -1, 0) for p in present])


def rounds_over(
    windows: list[Array], present: list[Array], networks: list[list[Array]]
) -> tuple[list[Trial], list[Census]]:
    """The windows after these rounds, and the census before each round."""
    trials, censuses = list(map(Trial.of, windows)), []
    for network in networks:
        censuses.append(census_of(trials, present))
        trials = [trial.after(censuses[-1], network) for trial in trials]
    return trials, censuses


class Impulses(NamedTuple):
    """What a picture's impulses are like."""

    #: For each round.
    censuses: list[Census]
    #: The shares of values that are pepper, salt, and impulses of random value.
    densities: Array

    def found(self, values: Array) -> Array:
        """Where they are, in any normalised window of the picture."""
        trial = Trial.of(values)
        for census, network in zip(self.censuses, networks_in(stored_layers(WEIGHTS)), strict=True):
            trial = trial.after(census, network)
        tame, ends = trial.guess.values, self.censuses[-1].ends
        found = trial.guess.found & (self.have_other_values | np.isin(tame, ends))
        # A far value beside another is part of an object, such as a star or a patch of no data.
        is_far = np.abs(tame - 0.5) > tuning.far
        is_far &= ~np.isin(tame, np.compress(self.densities[:2] > 0, ends))
        found &= ~(is_far & reduce(np.logical_or, shifted(is_far)))
        return np.moveaxis(found, 0, -1)

    @property
    def have_other_values(self) -> bool:
        """Among much salt and pepper, a few others are more likely the picture's own."""
        return bool(self.densities[2] >= tuning.least_share * self.densities.sum())


def _densities(findings: Findings, ends: tuple[float, float]) -> Array:
    values, chances, ground = map(findings.pooled, ("values", "chances", "ground"))
    densities, others = np.zeros(3), chances.sum()
    for kind, end in enumerate(ends):
        is_end = values == end
        if (count := chances[is_end].sum()) > max(tuning.fewest, tuning.end_share * others):
            # Pepper that falls on black is not seen.
            shows = np.abs(ground - end) > tuning.least_peak
            seen, suspected = np.sum(is_end & shows), chances[is_end & shows].sum()
            # If most are impulses, so are those that the networks could not tell from detail.
            struck = seen if suspected > tuning.most * seen else suspected
            densities[kind] = max(struck / max(shows.sum(), 1), count / len(values))
            others -= count
    densities[2] = max(others / len(values), 0) * findings.found.any()
    return densities


def tell_impulses(windows: list[Array], present: list[Array]) -> tuple[Impulses, Findings]:
    """From normalised windows, and the values in them that are data."""
    present = [np.broadcast_to(own, w.shape) for own, w in zip(present, windows, strict=True)]
    windows, present = some_tiles(windows, *_ENOUGH), some_tiles(present, *_ENOUGH)
    trials, censuses = rounds_over(windows, present, networks_in(stored_layers(WEIGHTS)))
    findings = Findings([trial.guess for trial in trials])
    return Impulses(censuses, _densities(findings, censuses[-1].ends)), findings


def glance_at(windows: list[Array]) -> Findings:
    """Of the first round, in a few tiles side by side. It takes a few milliseconds."""
    tiles = some_tiles(windows, *_FEW)
    rows = min(map(len, tiles))
    trial = Trial.of(np.hstack([tile[:rows] for tile in tiles]))
    census = Census.of([trial.guess], [~trial.tried])
    return Findings([trial.after(census, stored_layers(WEIGHTS)[:LAYERS]).guess])
