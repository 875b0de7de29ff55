"""Moves a population of beams down the grid, a slab at a time: merge, split, step, deposit."""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, Floats32
from ..compile import formula, kernel, stage
from ..numerics import F, Index, Long
from ..records import RULE_OFF, RULE_REFINED, Record, VoxelGeometry
from .deposit import add_footprints
from .merging import MergeTable
from .planes import FootprintPlanes, spread_into_dose
from .records import RANGE, SLOPE_X, SLOPE_Y, STEPS_AT_ONCE, MergingRule, SlabMaps, SpreadCurves, WantedPlanes
from .splitting import merge_and_split
from .stepping import apply_depth_dose, cross_slab
from .vectors import load, store

_REACH_IN_SIGMAS = 3.5


class SlabScores(NamedTuple):
    """Where one population's dose and splits go. They begin with y, so rows that no beam reaches cost no memory."""

    planes: FootprintPlanes
    dose: Floats32  # [y, z, x]; with no layers, none is wanted
    rows: Array  # the first row with dose and the end
    splits: Array  # [slab, y, x]
    wanted: WantedPlanes
    chosen: Array  # scratch for STEPS_AT_ONCE indices


@formula
def _reaches(step: Record, axis: int, k: int, per_step: float, voxels: int, voxel: int, margin: float) -> Any:
    miss = abs(step.position[axis, k] - (F(voxel) - F(0.5) * F(voxels - 1)) / per_step) - margin - F(1) / per_step
    return miss < F(_REACH_IN_SIGMAS) * np.sqrt(step.variance[axis, k])


@stage
def _choose(
    beams: Array, steps: Array, top: int, layers: int, geometry: VoxelGeometry, wanted: WantedPlanes, chosen: Array
) -> int:
    """Write the indices of the steps that give dose to the wanted side planes, and give their number.

    Below the wanted layer, a stopped beam that will never reach a side plane is given up.
    """
    count, k, left = 0, layers // 2, F(top) * geometry.dz
    for index in range(Index(len(beams))):
        step, means, chosen[count] = steps[index], beams[index].means, index
        near_x = _reaches(step, Long(0), k, geometry.per_dx, geometry.nx, wanted.column, F(0))
        count += near_x | _reaches(step, Long(1), k, geometry.per_dy, geometry.ny, wanted.row, F(0))
        if top < wanted.layer and means[RANGE] < F(0):
            near_x = _reaches(step, Long(0), k, geometry.per_dx, geometry.nx, wanted.column, abs(means[SLOPE_X]) * left)
            near_y = _reaches(step, Long(1), k, geometry.per_dy, geometry.ny, wanted.row, abs(means[SLOPE_Y]) * left)
            means[RANGE] = means[RANGE] if near_x | near_y else F(-1e9)
    return count


@kernel
def transport_slabs(
    beams: Array, tallies: Array, first: int, end: int, keeps_beams: bool, maps: SlabMaps, geometry: VoxelGeometry,
    curves: SpreadCurves, rule: MergingRule, table: MergeTable, steps: Array, scores: SlabScores, stop: Array,
) -> None:  # fmt: skip
    """Take beams through some slabs.

    Args:
        beams: The store of SLAB_BEAM records. It holds at least as many as the table.
        tallies: A SLAB_TALLY for the beams at the top of the grid, then one for each slab, which must be 0.
        first: The first slab to cross, counted from the top.
        end: The slab after the last.
        keeps_beams: Whether each slab's beams go behind those of the last, as long as the store has room.
        maps: The voxels.
        geometry: The voxels' counts and sizes.
        curves: The ion and its depth dose.
        rule: When beams split and merge.
        table: From `new_merge_table`.
        steps: Scratch SLAB_STEP records. If there are enough, they are left with the steps of the last slab.
        scores: Receives the dose and the splits.
        stop: One flag; the work ends early once it is set.
    """
    wanted = scores.wanted
    for slab in range(first, end):
        before, tally = tallies[slab], tallies[slab + 1]
        arriving, behind = beams[before.first : before.first + before.beams], before.first + before.beams
        tally.first = behind if keeps_beams and behind + len(table.beams) <= len(beams) else before.first
        out = beams[tally.first :]
        if rule.kind == RULE_OFF:
            tally.beams = before.beams
            for i in range(Index(tally.beams)):
                store(out[i].means, 0, load(arriving[i].means, 0))
                store(out[i].moments, 0, load(arriving[i].moments, 0))
        else:
            widest, splits = maps.widest[slab], scores.splits[slab]
            merge_and_split(arriving, out, tally, table, widest, curves.spent_range, geometry, rule, splits, stop)
        top = len(maps.density) - 1 - slab * maps.layers
        layers, wants_dose = min(maps.layers, top + 1), scores.dose.size > 0
        is_whole = wanted.layer < 0 or top - layers < wanted.layer <= top
        for start in range(0, tally.beams, STEPS_AT_ONCE):
            if stop[0]:
                return
            some = out[start : min(start + STEPS_AT_ONCE, tally.beams)]
            its_steps = steps[start if len(steps) >= tally.beams else 0 :][: len(some)]
            cross_slab(some, its_steps, tally, slab, maps, geometry, curves, rule.kind == RULE_REFINED)
            for i in range(len(some)):
                scores.chosen[i] = i
            count = len(some) if is_whole else _choose(some, its_steps, top, layers, geometry, wanted, scores.chosen)
            apply_depth_dose(some, its_steps, scores.chosen[:count], geometry, curves)
            if wants_dose:
                add_footprints(scores.planes, some, its_steps, scores.chosen[:count], layers // 2, geometry)
        if wants_dose:
            spread_into_dose(
                scores.planes, scores.dose, scores.rows, top, layers, wanted.column, -1 if is_whole else wanted.row
            )
