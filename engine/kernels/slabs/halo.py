"""The halo of nuclear collisions, as wide beams that never split. docs/physics.md describes it."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Floats32
from ..compile import kernel, stage
from ..numerics import F, Index, Long, clamp
from ..records import VoxelGeometry
from .deposit import add_footprints
from .planes import FootprintPlanes, spread_into_dose
from .records import PARTICLES, RANGE, SLAB, STEPS_AT_ONCE, SlabMaps, SpreadCurves
from .stepping import cross_slab, score_step
from .vectors import at_least, at_most, between, element, last, load, look_up_pairs, root, running_sum, store, total

# What a halo's beam has beside its SLAB_BEAM. Each depth in water that it has crossed lies some cm of gaps upstream,
# which products fly through and spread in. The moments are the integrals over that depth of this gap and its square.
HALO_BEAM = np.dtype([("halo", "i4"), ("first_moment", "f4"), ("second_moment", "f4")])

_WIDEST_VARIANCE = 15.0**2  # cm2; a wider halo is as flat as this one, and only lower
_LEAST_WIDENING = 1.5  # of the variance, for the early products to need a footprint of their own


class HaloCurves(NamedTuple):
    """The halos' curves, and their widths."""

    curves: SpreadCurves  # with a row for each halo in place of each spread
    variances: Floats32  # [halo], in cm2
    spent_ranges: Floats32  # [halo]: a beam with less residual range gives no dose
    early_shares: Array  # `physics.early_shares`, each paired with its step to the next entry


class HaloScores(NamedTuple):
    """Where the halo goes: a grid with the scene's layers, but coarser cells."""

    geometry: VoxelGeometry
    blur: Floats32  # along x and y: the variance in cm2 that reading from the cells will add
    planes: FootprintPlanes
    dose: Floats32  # [channel, y, z, x]
    rows: Array
    steps: Array  # scratch, as [(all products, early ones), STEPS_AT_ONCE]
    chosen: Array  # likewise
    tallies: Array  # one scratch SLAB_TALLY


@stage
def _score_steps(beams: Array, histories: Array, middle: int, halo: HaloCurves, scores: HaloScores) -> int:
    """Give the steps their dose and their halo's width. Gives the number that are chosen to have early products too.

    Those are the products from before a gap, and are wider by their longer flight. The moments tell the thickness in
    which they arose and the one gap that stands for all since: exactly so for a compensator.
    """
    cells, reach, (_, rows, entries), count = scores.geometry, halo.curves.range, halo.early_shares.shape, 0
    per_volume, k = cells.per_dx * cells.per_dy / cells.dz, Index(middle)
    for index in range(Index(len(beams))):
        step, early, history = scores.steps[0, index], scores.steps[1, index], histories[index]
        score_step(step, beams[index].means[PARTICLES] * per_volume, halo.curves, history.halo)
        depth, gaps = load(step.depth, 0), at_least(load(step.length, 0) * (1 - load(step.density, 0)), 0)
        growth = between(depth, 0, reach) * gaps
        first = history.first_moment + running_sum(growth)
        second = history.second_moment + running_sum((2 * first - growth) * gaps)
        history.first_moment, history.second_moment = last(first), last(second)
        gap = second / (first + 1e-9)
        thickness = first / (gap + 1e-9)
        stretch = 1 + gap / at_least(depth - 0.5 * thickness, 0.01)
        row = Long(clamp(np.sqrt(element(thickness, k) / reach) * F(rows - 1) + F(0.5), F(0), F(rows - 1)))
        further = root(between((depth - thickness) / (2 * reach), 0, 1)) * (entries - 1)
        share, slope, part = look_up_pairs(halo.early_shares[history.halo, row], further)
        share, widening, variance = share + slope * part, stretch * stretch, halo.variances[history.halo]
        added = variance * (1 + share * (at_most(widening, 2 * _LEAST_WIDENING) - 1))
        if row and element(widening, k) > F(_LEAST_WIDENING):
            scores.chosen[1, count], count, added = index, count + 1, variance + 0 * added
            wide = at_most(variance * widening, _WIDEST_VARIANCE)
            for start in (0, SLAB):
                store(early.position, start, load(step.position, start))
                store(
                    early.variance,
                    start,
                    at_least(load(step.variance, start) + wide - scores.blur[start // SLAB], 1e-4),
                )
            kept = share * wide / (variance * widening)
            store(early.dose, 0, load(step.dose, 0) * kept)
            store(early.dose_times_let, 0, load(step.dose_times_let, 0) * kept)
            store(step.dose, 0, load(step.dose, 0) * (1 - share))
            store(step.dose_times_let, 0, load(step.dose_times_let, 0) * (1 - share))
        for start in (0, SLAB):
            store(step.variance, start, at_least(load(step.variance, start) + added - scores.blur[start // SLAB], 1e-4))
    return count


@stage
def _drop_spent(beams: Array, histories: Array, spent_ranges: Floats32) -> int:
    """Move the beams that still give dose to the front, and give their number."""
    count = 0
    for index in range(len(beams)):
        beams[count], histories[count] = beams[index], histories[index]
        count += beams[index].means[RANGE] > spent_ranges[histories[index].halo]
    return count


@kernel
def transport_halo(
    beams: Array, histories: Array, first: int, maps: SlabMaps, geometry: VoxelGeometry, halo: HaloCurves,
    scores: HaloScores, stop: Array,
) -> None:  # fmt: skip
    """Take the halo's beams from the top of the grid to its bottom.

    Args:
        beams: SLAB_BEAM records; changed in place.
        histories: A HALO_BEAM for each; changed in place.
        first: The first slab whose dose is wanted, counted from the top.
        maps: The voxels.
        geometry: The voxels' counts and sizes.
        halo: The curves.
        scores: Receives the dose. From the first slab down, it must be 0.
        stop: One flag; the work ends early once it is set.
    """
    for slab in range(len(maps.heights)):
        beams = beams[: _drop_spent(beams, histories, halo.spent_ranges)]
        top = len(maps.density) - 1 - slab * maps.layers
        layers = min(maps.layers, top + 1)
        for start in range(0, len(beams), STEPS_AT_ONCE):
            if stop[0]:
                return
            some, steps, middle = beams[start : start + STEPS_AT_ONCE], scores.steps[0], layers // 2
            cross_slab(some, steps, scores.tallies[0], slab, maps, geometry, halo.curves, len(some) > 0)
            early, count = _score_steps(some, histories[start:], middle, halo, scores), 0
            if slab >= first:
                for index in range(len(some)):
                    scores.chosen[0, count] = index
                    count += total(load(steps[index].dose, 0)) > F(0)
                add_footprints(scores.planes, some, steps, scores.chosen[0, :count], middle, scores.geometry)
                add_footprints(scores.planes, some, scores.steps[1], scores.chosen[1, :early], middle, scores.geometry)
        spread_into_dose(scores.planes, scores.dose, scores.rows, top, layers, Long(-1), Long(-1))
