"""Moves a population of beams down the grid, a layer at a time: split, step, deposit."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .canvas import Canvas, develop, spread_tail
from .compile import kernel, stage
from .deposit import STAMPS, deposit
from .numerics import F, Long
from .records import LANES, RULE_OFF, RULE_PAPER, Lattice, Layers, Projectile, Record, Rule, aligned_zeros
from .splitting import any_may_split, judge_as_paper, judge_refined, split
from .stepping import (
    LOOKUP,
    all_in_tail,
    locate,
    move,
    read_gradients,
    read_matter,
    read_mean_density,
    tally_decline,
    weigh,
)


class Scratch(NamedTuple):
    stamps: Array
    lookups: Array
    totals: Array
    tail_ends: Array


def new_scratch() -> Scratch:
    return Scratch(aligned_zeros(2, STAMPS), aligned_zeros(1, LOOKUP), *np.zeros((2, 2, LANES), np.float32))


@stage
def _log(entry: Record, beams: Record, steps: Record, i: int, cursor: Record) -> None:
    entry.layer, entry.voxel, entry.x, entry.y = cursor.layer, steps.voxel[i], beams.x[i], beams.y[i]
    entry.verdict, entry.sigma, entry.limit = steps.verdict[i], steps.sigma[i], steps.limit[i]
    entry.share, entry.range = beams.share[i], beams.range[i]
    entry.mother, entry.first_daughter = beams.label[i], cursor.next_label


@stage
def _settle(
    bundles: Array, steps: Record, cursor: Record, log: Array, layers: Layers, lattice: Lattice, rule: Rule
) -> bool:
    """Split the cursor's bundle, and its daughters in turn, until all may step. False if they find no room."""
    beams = bundles[cursor.bundle]
    while True:
        read_gradients(steps, layers.gradient_x[cursor.layer], layers.gradient_y[cursor.layer])
        if rule.kind == RULE_PAPER:
            judge_as_paper(beams, steps, rule)
        else:
            judge_refined(beams, steps, rule)
        splits_before = cursor.splits
        for i in range(min(LANES, cursor.beams - cursor.bundle * LANES)):
            if steps.verdict[i] > 0:
                m_x, m_y = steps.verdict[i] % 8, steps.verdict[i] // 8
                if cursor.beams + m_x * m_y - 1 > len(bundles) * LANES or cursor.splits == len(log):
                    return False
                _log(log[cursor.splits], beams, steps, i, cursor)
                split(bundles, cursor.bundle * LANES + i, m_x, m_y, cursor.beams, cursor.next_label)
                cursor.beams += m_x * m_y - 1
                cursor.next_label += m_x * m_y
                cursor.splits += 1
        if cursor.splits == splits_before:
            return True
        locate(beams, steps, lattice)


@stage
def _tally(totals: Array, steps: Record, live: int) -> None:
    """Path length and effective volume, summed lane by lane so that the loop vectorises."""
    for i in range(live):
        totals[0, i] += steps.length[i]
        totals[1, i] += np.float32(6) * (steps.variance_x[i] + steps.variance_y[i]) * steps.length[i]


@stage
def _step_tail(
    bundles: Array, cursor: Record, layers: Layers, lattice: Lattice, projectile: Projectile, canvas: Canvas,
    steps: Record, scratch: Scratch,
) -> None:  # fmt: skip
    """Take the bundles that are well past their range through several layers at once.

    Nearly half of all steps are theirs, though they neither split nor widen, and their dose is low and smooth.
    """
    count, extra, ends = projectile.tail_layers, canvas.dose.shape[1] - 1, scratch.tail_ends
    thick = Lattice(lattice.nx, lattice.ny, lattice.per_dx, lattice.per_dy, lattice.dz * F(count))
    # Not the last bundle, which daughters may yet join.
    for beams in bundles[: cursor.beams // LANES]:
        if not beams.ahead and all_in_tail(beams, projectile.tail_range):
            beams.ahead = count
            locate(beams, steps, thick)
            read_mean_density(steps, layers.density, cursor.layer, count)
            move(beams, steps, thick, projectile.scattering_factor, projectile.range)
            _tally(scratch.totals, steps, Long(LANES))
            weigh(steps, projectile, scratch.lookups[0])
            tally_decline(ends, steps, scratch.lookups[0])
            deposit(canvas, steps, Long(LANES), scratch.stamps[0], scratch.stamps[1], thick, extra)
    start = end = 0.0
    for i in range(LANES):
        start, end = start - ends[0, i], end - ends[1, i]
        ends[0, i] = ends[1, i] = 0
    develop(canvas, extra)
    spread_tail(canvas, cursor.layer, count, 2 * (start - end) / max(start + end, 1e-30))


@kernel
def advance(
    bundles: Array,
    cursors: Array,
    last_layer: int,
    layers: Layers,
    lattice: Lattice,
    projectile: Projectile,
    rule: Rule,
    canvas: Canvas,
    all_steps: Array,
    scratch: Scratch,
    log: Array,
    stop: Array,
) -> None:
    """Go on from the cursor through `last_layer`. Returns early when `stop` is set or the bundles are full.

    `all_steps` is one scratch record; or, for a caller that watches the beams, one for each bundle. An empty
    `canvas.dose` means that no dose is wanted.
    """
    cursor, watched, wants_dose = cursors[0], len(all_steps) > 1, canvas.dose.size > 0
    totals = scratch.totals
    while cursor.layer >= last_layer and not stop[0]:
        has_room = True
        if wants_dose and projectile.tail_layers > 1 and (cursor.layer + 1) % projectile.tail_layers == 0:
            _step_tail(bundles, cursor, layers, lattice, projectile, canvas, all_steps[0], scratch)
        while cursor.bundle * LANES < cursor.beams:
            beams, steps = bundles[cursor.bundle], all_steps[cursor.bundle if watched else 0]
            if beams.ahead:
                beams.ahead -= 1
                cursor.bundle += 1
                continue
            locate(beams, steps, lattice)
            if rule.kind != RULE_OFF and (watched or any_may_split(beams, rule)):
                has_room = _settle(bundles, steps, cursor, log, layers, lattice, rule)
            if not has_room or stop[0]:
                break
            live = min(LANES, cursor.beams - cursor.bundle * LANES)
            read_matter(steps, layers.density[cursor.layer], layers.scattering[cursor.layer])
            move(beams, steps, lattice, projectile.scattering_factor, projectile.range)
            _tally(totals, steps, live)
            if wants_dose or watched:
                weigh(steps, projectile, scratch.lookups[0])
            if wants_dose:
                deposit(canvas, steps, live, scratch.stamps[0], scratch.stamps[1], lattice, cursor.layer)
            cursor.bundle += 1
        if wants_dose:
            develop(canvas, cursor.layer)
        for i in range(LANES):
            cursor.path += totals[0, i]
            cursor.volume += totals[1, i]
            totals[0, i] = totals[1, i] = 0
        if not has_room:
            return
        cursor.layer -= 1
        cursor.bundle = 0
