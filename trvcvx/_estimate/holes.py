"""The geometry of a mask of holes, and the roughness of what is known."""

from collections.abc import Sequence

import numpy as np

from .._tuning import Tuning
from ..model.arrays import Array

#: Along each axis, enough second differences to measure smoothness by.
_MOST_BENDS = 70_000
#: The planes that know most are enough to tell contour lines by.
_MOST_PLANES = 4


class tuning(Tuning):
    """How much of the picture bears on a hole, and what counts as contour lines."""

    thin = 4  # holes up to this deep
    pixels_per_crossing = 50  # where thin scratches cross, one pixel in so many may lie deeper
    reach_by_depth = 4
    shortest_contour = 4  # a value that fewer pixels have is a spot height
    orderly_share = 0.8  # of the steps between levels; on steep ground, lines hide one another


def dilated(mask: Array, reach: int) -> Array:
    """True within ``reach`` rows and columns of ``mask``, which are its last two axes."""
    grown = np.array(mask, bool)
    for view in (np.moveaxis(grown, -2, 0), np.moveaxis(grown, -1, 0)):
        done = 0
        while done < reach:
            step = min(done + 1, reach - done)
            before = view.copy("K")
            view[step:] |= before[:-step]
            view[:-step] |= before[step:]
            done += step
    return grown


def surroundings(holes: Array, unusable: Array, nearest: int) -> tuple[Array, bool]:
    """The pixels that bear on ``holes``, more of them round deep ones, and whether all are thin."""
    domain = dilated(holes, nearest)
    depth = tuning.thin
    is_thin = True
    while (deep := holes & ~dilated(~unusable, depth)).any() and depth < max(holes.shape):
        # Where scratches cross, a few pixels lie a little deeper.
        is_thin = depth == tuning.thin and bool(
            tuning.pixels_per_crossing * deep.sum() < holes.sum()
        )
        domain |= dilated(deep, tuning.reach_by_depth * depth)
        depth *= 2
    return domain, is_thin


def chosen_holes(
    holes: Array, outside: Array, inner_only: bool, max_hole: int | None, wrap: Sequence[int] = ()
) -> Array:
    """The ``holes`` that are small enough, and reach no border, even through ``outside``."""
    from scipy import ndimage, sparse

    labels, count = ndimage.label(holes | outside if inner_only else holes)
    for axis in wrap:  # What meets across a periodic axis is one hole.
        ends = np.array([labels.take(0, axis), labels.take(-1, axis)])
        links = sparse.coo_array((ends.all(axis=0), tuple(ends)), (count + 1,) * 2).tocsr()
        links.eliminate_zeros()
        labels = sparse.csgraph.connected_components(links, directed=False)[1][labels]
    is_wanted = np.ones(count + 1, bool)
    for axis in {0, 1}.difference(wrap) if inner_only else ():
        is_wanted[labels.take([0, -1], axis)] = False
    if max_hole is not None:
        is_wanted &= np.bincount(labels[holes], minlength=count + 1) <= max_hole
    return np.asarray(is_wanted[labels] & holes)


def plain_rims(pixels: Array, holes: Array, known: Array) -> tuple[Array, Array]:
    """For each pixel of the ``holes``: a colour of its rim, and whether the rim has no other."""
    from scipy import ndimage

    labels, count = ndimage.label(np.pad(holes, 1), np.ones((3, 3)))
    is_rim = dilated(holes, 1) & known
    views = [labels[y : y + len(holes), x : x + holes.shape[1]] for y, x in np.ndindex(3, 3)]
    rims, owners = pixels[is_rim], [view[is_rim] for view in views]
    colours, is_plain = np.zeros((count + 1, rims.shape[1]), rims.dtype), np.zeros(count + 1, bool)
    for owner in owners:
        colours[owner], is_plain[owner] = rims, True
    for owner in owners:
        is_plain[owner[(rims != colours[owner]).any(axis=1)]] = False
    own = labels[1:-1, 1:-1][holes]
    return colours[own], is_plain[own]


def known_steps(windows: list[Array]) -> Array:
    """The sizes of some steps between neighbours, over all channels. NaN is passed over."""
    every = max(1, sum(window.size for window in windows) // 60_000)
    steps = [np.diff(lines[::every], axis=1) for w in windows for lines in (w, w.swapaxes(0, 1))]
    sizes = np.concatenate([np.sqrt(np.square(each).sum(axis=2)).ravel() for each in steps])
    return np.asarray(sizes[np.isfinite(sizes)] if np.isfinite(sizes).any() else [0.0])


def thinned(plane: Array, stride: int) -> Array:
    """One value from each block: the first that is not NaN, so that thin lines stay whole."""
    rows, columns = (side // stride * stride for side in plane.shape)
    small = plane[:rows:stride, :columns:stride].copy()
    for y, x in list(np.ndindex(stride, stride))[1:]:
        np.copyto(small, plane[y:rows:stride, x:columns:stride], where=np.isnan(small))
    return small


def are_contour_lines(planes: list[Array]) -> bool:
    """Whether the gaps, which are NaN, lie between a few levels, and none skips a level.

    A drawing's edge jumps past the greys between its two sides. Ground cannot. The lines may be
    broken or dotted, so samples of a terraced picture count too.
    """
    from scipy import ndimage

    planes = [plane for plane in planes if np.isfinite(plane).any()]
    known = [plane[np.isfinite(plane)] for plane in planes]
    values, counts = np.unique(np.concatenate([[], *known]), return_counts=True)
    levels = values[counts >= tuning.shortest_contour]
    if len(levels) < 3:
        return False
    steps, on_levels = [], []
    for plane in sorted(planes, key=lambda each: -np.isfinite(each).sum())[:_MOST_PLANES]:
        gaps = ~np.isfinite(plane)
        nearest = plane[*ndimage.distance_transform_edt(gaps, None, False, True)]
        on_levels.append(np.isin(nearest[gaps], levels))
        ranks = np.searchsorted(levels, nearest)
        steps += [np.abs(np.diff(ranks, axis=0))[gaps[1:]], np.abs(np.diff(ranks))[gaps[:, 1:]]]
    sizes = np.concatenate(steps)
    is_orderly = np.sum(sizes == 1) > tuning.orderly_share * np.sum(sizes > 0)
    return bool(is_orderly and np.concatenate(on_levels).mean() > 0.5)


def smoothness(values: Array, known: Array, lag: int) -> float:
    """The power of the lag by which second differences grow, from ``lag`` to twice that.

    It is 0 for noise, ½ for sharp edges and 2 for a smooth field. From 1 on, a thin plate suits.
    It is the lesser of the mean's and the median's, so a soft spot on flat ground is not smooth.
    """
    every = max(lag // 8, 1)  # so that the cost does not grow with the lag
    values = np.where(known[::every, ::every, None], values[::every, ::every], np.nan)
    spacing, sizes = values[..., 0].size // _MOST_BENDS + 1, []
    lines = values[:, ::spacing], values.swapaxes(0, 1)[:, ::spacing]
    for n in (lag // every, lag // every * 2):
        bends = [v[2 * n :] - 2 * v[n:-n] + v[: -2 * n] for v in lines]
        squares = np.concatenate([np.einsum("yxc,yxc->yx", b, b) for b in bends], axis=None)
        squares = squares[np.isfinite(squares)]
        sizes.append((squares.mean(), np.median(squares)) if squares.size else (0, 0))
    return float(np.log2(np.divide(sizes[1], sizes[0]).min()) / 2) if np.all(sizes) else 0.0
