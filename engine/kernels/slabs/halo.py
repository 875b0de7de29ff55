"""The halo of nuclear collisions, as wide beams that never split. docs/physics.md describes it."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Floats32
from ..compile import formula, kernel, stage
from ..numerics import F, Index, Long, clamp
from ..records import Record, VoxelGeometry
from .deposit import add_footprints
from .near_planes import is_near_planes
from .planes import FootprintPlanes, spread_into_dose
from .records import PARTICLES, RANGE, SLAB, STEPS_AT_ONCE, SlabMaps, SpreadCurves, WantedPlanes
from .stepping import cross_slab, score_step
from .vectors import (
    Layers,
    at_least,
    at_most,
    between,
    element,
    filled,
    last,
    load,
    look_up_pairs,
    root,
    running_sum,
    store,
    total,
)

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
    """Where the halo goes: a grid with the scene's layers, and cells of its own."""

    geometry: VoxelGeometry
    blur: Floats32  # along x and y: the variance in cm2 that reading from the cells will add
    planes: FootprintPlanes
    dose: Floats32  # [channel, y, z, x]
    rows: Array
    wanted: WantedPlanes
    steps: Array  # scratch, as [(all products, early ones), STEPS_AT_ONCE]
    chosen: Array  # likewise
    tallies: Array  # one scratch SLAB_TALLY


@formula
def _early_products(step: Record, history: Record, middle: int, halo: HaloCurves) -> tuple[Layers, Layers]:
    """The share of a halo's products that arose before a gap, and the factor by which it has widened their variance.

    The moments give one thickness in which they arose, and one gap since. For a compensator, that is exact.
    """
    reach, (_, rows, entries) = halo.curves.range, halo.early_shares.shape
    length, density = load(step.length, 0), load(step.density, 0)
    depth, gaps = reach - load(step.residual, 0) - 0.5 * density * length, at_least(length * (1 - density), 0)
    growth = between(depth, 0, reach) * gaps
    first = history.first_moment + running_sum(growth)
    second = history.second_moment + running_sum((2 * first - growth) * gaps)
    history.first_moment, history.second_moment = last(first), last(second)
    gap = second / (first + 1e-9)
    thickness = first / (gap + 1e-9)
    row = Long(clamp(np.sqrt(element(thickness, middle) / reach) * F(rows - 1) + F(0.5), F(0), F(rows - 1)))
    if row == 0:
        return filled(0), filled(1)
    further = root(between((depth - thickness) / (2 * reach), 0, 1)) * (entries - 1)
    share, slope, part = look_up_pairs(halo.early_shares[history.halo, row], further)
    stretch = 1 + gap / at_least(depth - 0.5 * thickness, 0.01)
    return share + slope * part, stretch * stretch


@formula
def _widen(step: Record, source: Record, added: Layers, blur: Floats32) -> None:
    for axis in range(2):
        store(step.position, axis * SLAB, load(source.position, axis * SLAB))
        store(step.variance, axis * SLAB, at_least(load(source.variance, axis * SLAB) + added - blur[axis], 1e-4))


@stage
def _score_steps(
    beams: Array, histories: Array, middle: int, is_whole: bool, halo: HaloCurves, scores: HaloScores
) -> tuple[int, int]:
    """Give the steps their halo's width and their dose. Gives how many are chosen, and how many for early products."""
    cells, (column, row, _), count, early_count = scores.geometry, scores.wanted, 0, 0
    per_volume, k = cells.per_dx * cells.per_dy / cells.dz, Index(middle)
    for index in range(Index(len(beams))):
        step, early, history = scores.steps[0, index], scores.steps[1, index], histories[index]
        (share, widening), variance = _early_products(step, history, k, halo), halo.variances[history.halo]
        has_early = (element(widening, k) > F(_LEAST_WIDENING)) & (total(share) > F(0))
        if has_early:
            wide = at_most(variance * widening, _WIDEST_VARIANCE)
            _widen(early, step, wide, scores.blur)
            _widen(step, step, filled(variance), scores.blur)
            early_part, own_part = share * wide / (variance * widening), 1 - share
        else:
            _widen(step, step, variance * (1 + share * (at_most(widening, 2 * _LEAST_WIDENING) - 1)), scores.blur)
            early_part, own_part = filled(0), filled(1)
        is_near = is_whole or is_near_planes(step, k, cells, column, row)
        has_early = has_early and (is_whole or is_near_planes(early, k, cells, column, row))
        if is_near or has_early:
            score_step(step, beams[index].means[PARTICLES] * per_volume, halo.curves, history.halo)
            dose, times_let = load(step.dose, 0), load(step.dose_times_let, 0)
            for target, part in ((early, early_part), (step, own_part)):
                store(target.dose, 0, dose * part)
                store(target.dose_times_let, 0, times_let * part)
            scores.chosen[0, count] = scores.chosen[1, early_count] = index
            count += is_near & (total(dose) > F(0))
            early_count += has_early & (total(dose) > F(0))
    return count, early_count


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
    follows_sources = len(beams) > 0  # Not the constant True, for which the step would be compiled once more.
    for slab in range(len(maps.heights)):
        beams = beams[: _drop_spent(beams, histories, halo.spent_ranges)]
        top = len(maps.density) - 1 - slab * maps.layers
        layers, (column, row, layer) = min(maps.layers, top + 1), scores.wanted
        is_whole, middle = slab >= first and (layer < 0 or top - layers < layer <= top), layers // 2
        for start in range(0, len(beams), STEPS_AT_ONCE):
            if stop[0]:
                return
            some = beams[start : start + STEPS_AT_ONCE]
            cross_slab(some, scores.steps[0], scores.tallies[0], slab, maps, geometry, halo.curves, follows_sources)
            counts = _score_steps(some, histories[start:], middle, is_whole, halo, scores)
            for kind in range(2 if slab >= first else 0):
                chosen = scores.chosen[kind, : counts[kind]]
                add_footprints(scores.planes, some, scores.steps[kind], chosen, middle, scores.geometry)
        spread_into_dose(scores.planes, scores.dose, scores.rows, top, layers, column, -1 if is_whole else row)
