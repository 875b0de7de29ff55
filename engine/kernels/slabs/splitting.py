"""Before each slab: merges the beams that have become alike, and splits those that are too wide for it."""

from typing import Any

import numpy as np

from ...arrays import Array, Floats32
from ..compile import formula, stage
from ..numerics import F, Index, Long, clamp
from ..records import RULE_PAPER, Record, VoxelGeometry
from ..splitting import multiplicity
from ..stepping import voxel_along
from .daughters import daughter, parts_between_faces, similar_daughters
from .limits import FINEST
from .merging import CLASS_OF_ONE_VOXEL, WIDTH_CLASSES, MergeTable, clear, insert, take, width_class
from .records import (
    ANGULAR_X,
    ANGULAR_Y,
    PARTICLES,
    RANGE,
    SHARE,
    VARIANCE_X,
    VARIANCE_Y,
    MergingRule,
    X,
    Y,
)
from .vectors import Layers, element, load, store, vector, where_above

_LEAST_PART = 0.005  # of the mother
_MOST_DAUGHTERS = 16
_WIDEST_EVEN = 0.38  # a sigma in voxels; an even spread over one has 0.29


@formula
def _excess(variance: float, width: int, limit: float, per_step: float, is_heavy: bool) -> Any:
    """Above 1 if the refined rule wants a split along this axis. Beside an interface it wants one of any beam."""
    beside = F(limit * per_step < F(1.01 * FINEST))
    return variance / (limit * limit) + beside if (width > 0) & (is_heavy | (width <= CLASS_OF_ONE_VOXEL)) else F(0)


@formula
def _refined_split(
    means: Layers,
    moments: Layers,
    class_x: int,
    class_y: int,
    limit_x: float,
    limit_y: float,
    geometry: VoxelGeometry,
    rule: MergingRule,
) -> tuple[Any, ...]:
    """Whether to split, whether along x, the daughters, and their two classes.

    A wide beam gets the paper's three daughters. One about as wide as a voxel is cut at the faces instead: narrower
    Gaussians would still overreach, and there would be many more of them.
    """
    particles = element(means, PARTICLES)
    is_heavy = particles > F(4) * rule.least_particles
    excess_x = _excess(element(moments, VARIANCE_X), class_x, limit_x, geometry.per_dx, is_heavy)
    excess_y = _excess(element(moments, VARIANCE_Y), class_y, limit_y, geometry.per_dy, is_heavy)
    splits, along_x = max(excess_x, excess_y) > F(1), excess_x >= excess_y
    width, parts = (class_x if along_x else class_y) - 1, similar_daughters(3)
    if splits & (width < CLASS_OF_ONE_VOXEL):
        per_step, voxels = (geometry.per_dx, geometry.nx) if along_x else (geometry.per_dy, geometry.ny)
        place = (element(means, X) if along_x else element(means, Y)) * per_step + F(0.5) * F(voxels)
        sigma = np.sqrt(element(moments, VARIANCE_X) if along_x else element(moments, VARIANCE_Y)) * per_step
        # A part that fills a voxel has no Gaussian tails until its particles have drifted apart. Cutting such tails
        # off again at each slab would carry too many heavy ions across an interface.
        drift = np.sqrt(element(moments, ANGULAR_X) if along_x else element(moments, ANGULAR_Y)) * rule.drift_length
        evenness = clamp(F(1) - drift * per_step, F(0), F(1)) if sigma < F(_WIDEST_EVEN) else F(0)
        least = clamp(rule.least_particles / particles, F(_LEAST_PART), F(0.5))
        width, parts = 0, parts_between_faces(place, sigma, evenness, least)
    return splits, along_x, parts, width if along_x else class_x, class_y if along_x else width


@stage
def _paper_split(
    table: MergeTable,
    means: Layers,
    moments: Layers,
    widest: int,
    limit: float,
    geometry: VoxelGeometry,
    rule: MergingRule,
) -> int:
    """Split a beam by the paper's rule, and give m; or 0 if it does not split."""
    sigma = np.sqrt(F(0.5) * (element(moments, VARIANCE_X) + element(moments, VARIANCE_Y)))
    if not (sigma > max(limit, rule.least_sigma) and element(moments, SHARE) > rule.least_share):
        return 0
    m: int = Long(multiplicity(sigma, limit))
    parts = similar_daughters(m)
    for member in range(m * m):
        column = daughter(means, moments, True, parts, member % m)
        its_means, its_moments = daughter(column[0], column[1], False, parts, member // m)
        class_x = min(width_class(element(its_moments, VARIANCE_X), geometry.per_dx), widest)
        class_y = min(width_class(element(its_moments, VARIANCE_Y), geometry.per_dy), widest - class_x)
        insert(table, its_means, its_moments, class_x, class_y, geometry, rule)
    return m


@stage
def merge_and_split(
    arriving: Array,
    out: Array,
    tally: Record,
    table: MergeTable,
    widest: Floats32,
    spent_range: float,
    geometry: VoxelGeometry,
    rule: MergingRule,
    splits: Array,
    stop: Array,
) -> None:
    """Write the beams that will cross a slab to `out`, which may be where the `arriving` ones lie.

    The widest are judged first. So the daughters of all mothers have merged by the time that it is their turn, and
    the work does not multiply with the generations. If the table gets full, no more beams split.
    """
    clear(table, len(arriving))
    state, most = table.states[0], Index(len(table.beams) - len(arriving) - _MOST_DAUGHTERS - 1)
    index, count, width = Long(0), Long(0), Long(2 * WIDTH_CLASSES - 2)
    while width >= 0 and not stop[0]:
        has_merged = index >= len(arriving)
        if has_merged:
            found, class_x, class_y = take(table, width)
            if not found:
                width -= 1
                continue
            means, moments = load(table.beams[found].means, 0), load(table.beams[found].moments, 0)
        else:
            means, moments = load(arriving[Index(index)].means, 0), load(arriving[Index(index)].moments, 0)
            means = where_above(vector((0, 0, 0, 0, 0, 0, 1)), 0, F(index), means)  # It is its own PARENT.
            class_x = width_class(element(moments, VARIANCE_X), geometry.per_dx)
            class_y = width_class(element(moments, VARIANCE_Y), geometry.per_dy)
            index += 1
            if element(means, RANGE) < spent_range:
                continue
        column = Index(voxel_along(element(means, X), geometry.per_dx, geometry.nx))
        row = Index(voxel_along(element(means, Y), geometry.per_dy, geometry.ny))
        limit_x, limit_y = widest[0, row, column], widest[1, row, column]
        may_split = (element(means, RANGE) > rule.least_range) & (state.used < most)
        is_split, along_x, parts, part_x, part_y = False, True, similar_daughters(1), class_x, class_y
        if rule.kind == RULE_PAPER:
            if may_split and has_merged and _paper_split(table, means, moments, width, limit_x, geometry, rule):
                splits[row, column] += 1
                continue
        # Beams that were cut for the last slab have nothing to gain from a merge before they are cut again.
        elif may_split & (has_merged | (max(class_x, class_y) < CLASS_OF_ONE_VOXEL - 1)):
            is_split, along_x, parts, part_x, part_y = _refined_split(
                means, moments, class_x, class_y, limit_x, limit_y, geometry, rule
            )
        if is_split:
            for member in range(parts[3], parts[4]):
                its_means, its_moments = daughter(means, moments, along_x, parts, member)
                insert(table, its_means, its_moments, part_x, part_y, geometry, rule)
            daughters = parts[4] - parts[3]
            tally.splits[min(daughters, 4)] += 1
            tally.daughters += daughters - 1
            splits[row, column] += daughters > 1
        elif has_merged:
            store(out[Index(count)].means, 0, means)
            store(out[Index(count)].moments, 0, moments)
            count += 1
        else:
            insert(table, means, moments, class_x, class_y, geometry, rule)
    tally.beams = count
