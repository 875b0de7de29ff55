"""Moves a population of beams down the grid, a layer at a time: split, step, deposit."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .accumulator import DoseAccumulator, blur_into_dose, spread_tail
from .compile import kernel, stage
from .deposit import FOOTPRINTS, deposit_footprints
from .numerics import F, Long
from .records import (
    LANES,
    LOOKUP,
    RULE_OFF,
    RULE_PAPER,
    LayerMaps,
    Projectile,
    Record,
    SplittingRule,
    VoxelGeometry,
    aligned_zeros,
)
from .splitting import any_may_split, decide_paper_splits, decide_refined_splits, split_beam
from .stepping import (
    all_in_tail,
    apply_depth_dose,
    locate,
    move,
    read_gradients,
    read_matter,
    read_mean_density,
    tally_decline,
)


class TransportScratch(NamedTuple):
    """The working arrays of `transport_beams`, which allocates nothing itself."""

    footprints: Array
    lookups: Array
    totals: Array
    tail_ends: Array


def new_transport_scratch() -> TransportScratch:
    """The working arrays that one thread needs for `transport_beams`."""
    return TransportScratch(
        aligned_zeros(2, FOOTPRINTS), aligned_zeros(1, LOOKUP), *np.zeros((2, 2, LANES), np.float32)
    )


@stage
def _log(entry: Record, beams: Record, steps: Record, i: int, cursor: Record) -> None:
    entry.layer, entry.voxel, entry.x, entry.y = cursor.layer, steps.voxel[i], beams.x[i], beams.y[i]
    entry.decision, entry.sigma, entry.limit = steps.decision[i], steps.sigma[i], steps.limit[i]
    entry.share, entry.range = beams.share[i], beams.range[i]
    entry.mother, entry.first_daughter = beams.label[i], cursor.next_label


@stage
def _split_until_stable(
    bundles: Array,
    steps: Record,
    cursor: Record,
    log: Array,
    layers: LayerMaps,
    geometry: VoxelGeometry,
    rule: SplittingRule,
) -> bool:
    """Split the cursor's bundle, and its daughters in turn, until all may step. False if they find no room."""
    beams = bundles[cursor.bundle]
    while True:
        read_gradients(steps, layers.gradient_x[cursor.layer], layers.gradient_y[cursor.layer])
        if rule.kind == RULE_PAPER:
            decide_paper_splits(beams, steps, rule)
        else:
            decide_refined_splits(beams, steps, rule)
        splits_before = cursor.splits
        for i in range(min(LANES, cursor.beams - cursor.bundle * LANES)):
            if steps.decision[i] > 0:
                m_x, m_y = steps.decision[i] % 8, steps.decision[i] // 8
                if cursor.beams + m_x * m_y - 1 > len(bundles) * LANES or cursor.splits == len(log):
                    return False
                _log(log[cursor.splits], beams, steps, i, cursor)
                split_beam(bundles, cursor.bundle * LANES + i, m_x, m_y, cursor.beams, cursor.next_label)
                cursor.beams += m_x * m_y - 1
                cursor.next_label += m_x * m_y
                cursor.splits += 1
        if cursor.splits == splits_before:
            return True
        locate(beams, steps, geometry)


@stage
def _tally(totals: Array, steps: Record, live: int) -> None:
    """Add up path length and effective volume, lane by lane so that the loop vectorises."""
    for i in range(live):
        totals[0, i] += steps.length[i]
        totals[1, i] += np.float32(6) * (steps.variance_x[i] + steps.variance_y[i]) * steps.length[i]


@stage
def _step_tail(
    bundles: Array,
    cursor: Record,
    layers: LayerMaps,
    geometry: VoxelGeometry,
    projectile: Projectile,
    accumulator: DoseAccumulator,
    steps: Record,
    scratch: TransportScratch,
) -> None:
    """Take the bundles that are well past their range through several layers at once.

    Nearly half of all steps are theirs, though they neither split nor widen, and their dose is low and smooth.
    """
    count, extra, ends = projectile.tail_layers, accumulator.dose.shape[2] - 1, scratch.tail_ends
    thick = VoxelGeometry(geometry.nx, geometry.ny, geometry.per_dx, geometry.per_dy, geometry.dz * F(count))
    is_empty = True
    # Not the last bundle, which daughters may yet join.
    for beams in bundles[: cursor.beams // LANES]:
        if not beams.ahead and all_in_tail(beams, projectile.tail_range):
            beams.ahead, is_empty = count, False
            locate(beams, steps, thick)
            read_mean_density(steps, layers.density, cursor.layer, count)
            move(beams, steps, thick, projectile.scattering_factor, projectile.range)
            _tally(scratch.totals, steps, Long(LANES))
            apply_depth_dose(steps, projectile, scratch.lookups[0])
            tally_decline(ends, steps, scratch.lookups[0])
            deposit_footprints(
                accumulator, steps, Long(LANES), scratch.footprints[0], scratch.footprints[1], thick, extra
            )
    if is_empty:
        return
    start = end = 0.0
    for i in range(LANES):
        start, end = start - ends[0, i], end - ends[1, i]
        ends[0, i] = ends[1, i] = 0
    blur_into_dose(accumulator, extra)
    spread_tail(accumulator, cursor.layer, count, 2 * (start - end) / max(start + end, 1e-30))


@kernel
def transport_beams(
    bundles: Array,
    cursors: Array,
    last_layer: int,
    layers: LayerMaps,
    geometry: VoxelGeometry,
    projectile: Projectile,
    rule: SplittingRule,
    accumulator: DoseAccumulator,
    all_steps: Array,
    scratch: TransportScratch,
    log: Array,
    stop: Array,
) -> None:
    """Take beams down from the cursor's layer: split, step and deposit. It returns early if the bundles are full.

    Args:
        bundles: The beams, as BUNDLE records, with room for daughters.
        cursors: One CURSOR record, which is advanced.
        last_layer: The index of the lowest layer to cross.
        layers: The voxels' maps.
        geometry: The voxels' counts and sizes.
        projectile: The ion and its depth dose.
        rule: When a beam splits.
        accumulator: Receives the dose. An empty `accumulator.dose` means that none is wanted.
        all_steps: One scratch STEPS record; or one for each bundle, for a caller that watches the beams.
        scratch: From `new_transport_scratch`.
        log: Receives a SPLIT record for each split.
        stop: One flag; the work ends early once it is set.
    """
    cursor, watched, wants_dose = cursors[0], len(all_steps) > 1, accumulator.dose.size > 0
    totals = scratch.totals
    while cursor.layer >= last_layer and not stop[0]:
        has_room = True
        if wants_dose and projectile.tail_layers > 1 and (cursor.layer + 1) % projectile.tail_layers == 0:
            _step_tail(bundles, cursor, layers, geometry, projectile, accumulator, all_steps[0], scratch)
        while cursor.bundle * LANES < cursor.beams:
            beams, steps = bundles[cursor.bundle], all_steps[cursor.bundle if watched else 0]
            if beams.ahead:
                beams.ahead -= 1
                cursor.bundle += 1
                continue
            locate(beams, steps, geometry)
            if rule.kind != RULE_OFF and (watched or any_may_split(beams, rule)):
                has_room = _split_until_stable(bundles, steps, cursor, log, layers, geometry, rule)
            if not has_room or stop[0]:
                break
            live = min(LANES, cursor.beams - cursor.bundle * LANES)
            read_matter(steps, layers.density[cursor.layer], layers.scattering[cursor.layer])
            move(beams, steps, geometry, projectile.scattering_factor, projectile.range)
            _tally(totals, steps, live)
            if wants_dose or watched:
                apply_depth_dose(steps, projectile, scratch.lookups[0])
            if wants_dose:
                deposit_footprints(
                    accumulator, steps, live, scratch.footprints[0], scratch.footprints[1], geometry, cursor.layer
                )
            cursor.bundle += 1
        if wants_dose:
            blur_into_dose(accumulator, cursor.layer)
        for i in range(LANES):
            cursor.path += totals[0, i]
            cursor.volume += totals[1, i]
            totals[0, i] = totals[1, i] = 0
        if not has_room:
            return
        cursor.layer -= 1
        cursor.bundle = 0
