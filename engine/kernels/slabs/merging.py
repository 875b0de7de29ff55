"""The hash table in which beams that are alike meet, and become one."""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ..compile import formula, stage
from ..numerics import F, Index, Int, Long, binary_exponent, clamp
from ..records import RULE_PAPER, VoxelGeometry, lazy_zeros
from .records import PARENT, PARTICLES, RANGE, SHARE, SLAB_BEAM, SLOPE_X, SLOPE_Y, MergingRule, X, Y
from .vectors import Layers, element, load, store, vector

# Along each axis a beam has a width class. The variance doubles from one to the next, and class 4 begins at one
# voxel squared. Class 0 is for a part that has just been cut to one voxel, whatever its width.
WIDTH_CLASSES, CLASS_OF_ONE_VOXEL = 32, 4
_PER_MIDDLE_SIGMA = (2 ** (-(np.arange(WIDTH_CLASSES) - CLASS_OF_ONE_VOXEL + 0.5) / 2)).astype(np.float32)

_SCRAMBLE = Index(0x9E3779B97F4A7C15)
_FEWEST_SLOT_BITS, _MOST_SLOT_BITS = 13, 21
_TAKEN = Index(1 << 63)  # in a key
_LINK = np.dtype([("key", "u8"), ("next_in_slot", "u4"), ("next_of_width", "u4")])
_STATE = np.dtype([("used", "u8"), ("mask", "u8"), ("draws", "u8"), ("first_of_width", "u4", (2 * WIDTH_CLASSES,))])


class MergeTable(NamedTuple):
    """The beams by key, and also listed by the sum of their width classes. Entry 0 is an empty beam, and means none."""

    beams: Array
    links: Array
    slots: Array
    states: Array  # one


def new_merge_table(capacity: int) -> MergeTable:
    """An empty table.

    Args:
        capacity: The most beams, mothers included, in one slab.
    """
    slots = lazy_zeros(1 << _MOST_SLOT_BITS, np.uint32)
    return MergeTable(lazy_zeros(capacity, SLAB_BEAM), lazy_zeros(capacity, _LINK), slots, np.zeros(1, _STATE))


@stage
def clear(table: MergeTable, expected: int) -> None:
    """Empty the table, for about this many beams before any split."""
    state, slots = table.states[0], 1 << clamp(binary_exponent(F(expected)) + 4, _FEWEST_SLOT_BITS, _MOST_SLOT_BITS)
    state.used, state.mask, state.draws = 1, slots - 1, 0
    for slot in range(Index(slots)):
        table.slots[slot] = 0
    for width in range(2 * WIDTH_CLASSES):
        state.first_of_width[width] = 0


@formula
def width_class(variance: float, per_step: float) -> Any:
    """The width class of a variance in cm2."""
    return clamp(Long(binary_exponent(variance * per_step * per_step)) + CLASS_OF_ONE_VOXEL, 1, WIDTH_CLASSES - 1)


@formula
def _cell(position: float, width: int, per_step: float, voxels: int, per_cell: float) -> Any:
    in_class = position * per_step * _PER_MIDDLE_SIGMA[Index(width)] * per_cell
    return Long(np.floor(in_class if width else position * per_step + F(0.5) * F(voxels))) & 0xFFFF


@formula
def _key(means: Layers, share: float, class_x: int, class_y: int, geometry: VoxelGeometry, rule: MergingRule) -> Any:
    """What alike beams have in common: a cell and a width class along each axis, and a bin of range."""
    is_unsplit, is_in_tail = share == F(1), element(means, RANGE) < rule.tail_range
    per_cell = rule.per_tail_cell if is_in_tail else rule.per_unsplit_cell if is_unsplit else rule.per_cell
    column = _cell(element(means, X), class_x, geometry.per_dx, geometry.nx, per_cell)
    row = _cell(element(means, Y), class_y, geometry.per_dy, geometry.ny, per_cell)
    place = element(means, RANGE) * (rule.per_range_bin if min(class_x, class_y) else rule.per_cut_range_bin)
    # Past the end of the range the curve soon gets smooth, and the bins double.
    range_bin = Long(np.floor(place)) if place > F(-2) else Long(-2 - binary_exponent(-place))
    # Under the paper's rule, a beam's share decides how often it will yet split.
    generation = Long(binary_exponent(max(F(2) * share / rule.least_share, F(1)))) & 15
    # Cells of different sizes must not share a key.
    kind = (generation if rule.kind == RULE_PAPER else 0) << 2 | Long(is_unsplit) << 1 | Long(is_in_tail)
    return Index(((((range_bin & 0x7FFF) << 6 | kind) << 5 | class_x) << 5 | class_y) << 32 | row << 16 | column)


@formula
def merged(means: Layers, moments: Layers, other_means: Layers, other_moments: Layers, draw: float) -> tuple[Any, Any]:
    """The one beam with the particles and the first and second moments of two. `draw` is in [0, 1)."""
    particles = element(means, PARTICLES) + element(other_means, PARTICLES)
    part, gap = element(other_means, PARTICLES) / particles, other_means - means
    x, slope_x, y, slope_y = element(gap, X), element(gap, SLOPE_X), element(gap, Y), element(gap, SLOPE_Y)
    left = vector((x, x, slope_x, y, y, slope_y, element(gap, RANGE)))
    right = vector((x, slope_x, slope_x, y, slope_y, slope_y, element(gap, RANGE)))
    mean, parent = means + gap * part, element(other_means, PARENT) if draw < part else element(means, PARENT)
    place = element(mean, X), element(mean, SLOPE_X), element(mean, Y), element(mean, SLOPE_Y)
    spread = moments + (other_moments - moments + left * right * (F(1) - part)) * part
    return vector((place[0], place[1], place[2], place[3], element(mean, RANGE), particles, parent)), spread


@formula
def insert(
    table: MergeTable,
    means: Layers,
    moments: Layers,
    class_x: int,
    class_y: int,
    geometry: VoxelGeometry,
    rule: MergingRule,
) -> None:
    """Merge a beam with the alike one in the table.

    If there is none, it is merged with the empty beam into a new entry. That costs less than a branch that the
    processor cannot foresee.
    """
    links, state = table.links, table.states[0]
    key = _key(means, element(moments, SHARE), class_x, class_y, geometry, rule)
    # Neighbours along x get neighbouring slots, which keeps them in the cache.
    slot = (((key >> Index(16)) * _SCRAMBLE >> Index(40)) + key) & state.mask
    first = found = Index(table.slots[slot])
    while (found != Index(0)) & (links[found].key != key):
        found = Index(links[found].next_in_slot)
    is_new, new, width = found == Index(0), state.used, Index(class_x + class_y)
    link = links[new]
    link.key, link.next_in_slot, link.next_of_width = key, first, state.first_of_width[width]
    table.slots[slot] = new if is_new else first
    state.first_of_width[width] = new if is_new else Index(link.next_of_width)
    state.used, state.draws = new + Index(is_new), state.draws + _SCRAMBLE
    source, target, draw = table.beams[found], table.beams[new if is_new else found], F(Int(state.draws >> Index(40)))
    means, moments = merged(load(source.means, 0), load(source.moments, 0), means, moments, draw * F(2**-24))
    store(target.means, 0, means)
    store(target.moments, 0, moments)


@formula
def take(table: MergeTable, width: int) -> tuple[Any, Any, Any]:
    """The entry, or 0, and the two classes of a beam whose classes add up to `width`. Nothing more merges with it."""
    state = table.states[0]
    found = Index(state.first_of_width[Index(width)])
    link = table.links[found]
    state.first_of_width[Index(width)] = link.next_of_width
    link.key |= _TAKEN
    return found, Long(link.key >> Index(37)) & 31, Long(link.key >> Index(32)) & 31
