"""Moves a population of beams down the grid, a slab at a time: merge, split, step, deposit."""

from typing import NamedTuple

from ...arrays import Array, Floats32
from ..compile import kernel
from ..numerics import Index
from ..records import RULE_OFF, RULE_REFINED, VoxelGeometry
from .deposit import add_footprints
from .merging import MergeTable
from .near_planes import choose_near_planes
from .planes import FootprintPlanes, spread_into_dose
from .records import STEPS_AT_ONCE, MergingRule, SlabMaps, SpreadCurves, WantedPlanes
from .splitting import merge_and_split
from .stepping import apply_depth_dose, cross_slab
from .vectors import load, store


class SlabScores(NamedTuple):
    """Where one population's dose and splits go. They begin with y, so rows that no beam reaches cost no memory."""

    planes: FootprintPlanes
    dose: Floats32  # [channel, y, z, x]; with no layers, none is wanted
    rows: Array  # the first row with dose and the end
    splits: Array  # [y, slab, x]
    wanted: WantedPlanes
    chosen: Array  # scratch for STEPS_AT_ONCE indices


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
            widest, splits = maps.widest[slab], scores.splits[:, slab]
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
            count = (
                len(some)
                if is_whole
                else choose_near_planes(some, its_steps, top, layers, geometry, curves, wanted, scores.chosen)
            )
            apply_depth_dose(some, its_steps, scores.chosen[:count], geometry, curves)
            if wants_dose:
                add_footprints(scores.planes, some, its_steps, scores.chosen[:count], layers // 2, geometry)
        if wants_dose:
            spread_into_dose(
                scores.planes, scores.dose, scores.rows, top, layers, wanted.column, -1 if is_whole else wanted.row
            )
