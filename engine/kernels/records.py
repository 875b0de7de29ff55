"""The data that Python and the transport kernels share. Lengths are in cm, measured from the grid's middle."""

import mmap
import sys
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ..arrays import Array, Floats32

# Beams travel in bundles that hold one short array per quantity. A bundle stays in the fastest cache through all
# the stages of a step, and the compiler can see that its arrays do not overlap.
LANES = 64

_LARGE_PAGE = 2 << 20

Record = Any
# A kernel's numbers are passed as these, though its signature says float and int.
Float32: Any = np.float32
Int32: Any = np.int32

BEAM = np.dtype(
    [
        ("x", "f4"),
        ("y", "f4"),
        ("slope_x", "f4"),  # dx per cm of descent
        ("slope_y", "f4"),
        ("particles", "f4"),  # n, in cm2: the isocentre's fluence is 1
        ("share", "f4"),  # n / n0
        ("range", "f4"),  # residual, and negative past the end
        ("variance_x", "f4"),  # the paper's t^2, theta t and theta^2, kept for each axis
        ("covariance_x", "f4"),
        ("angular_x", "f4"),
        ("variance_y", "f4"),
        ("covariance_y", "f4"),
        ("angular_y", "f4"),
        ("label", "i4"),  # names the branch in the log of splits
    ]
)

# What one beam meets and does in one layer. Position, variances and depth are those at mid-step.
STEP = np.dtype(
    [
        ("voxel", "u4"),
        ("density", "f4"),
        ("scattering", "f4"),
        ("gradient_x", "f4"),
        ("gradient_y", "f4"),
        ("decision", "i4"),
        ("sigma", "f4"),  # the width that was tested, at the top of the layer
        ("limit", "f4"),  # what it was compared with: d_int in paper mode
        ("x", "f4"),
        ("y", "f4"),
        ("variance_x", "f4"),
        ("variance_y", "f4"),
        ("depth", "f4"),  # water-equivalent
        ("length", "f4"),
        ("fluence", "f4"),  # what the beam would give a voxel that held all of it
        ("dose", "f4"),  # likewise
        ("let", "f4"),  # of that dose, in the full physics
    ]
)

SPLIT = np.dtype(
    [
        ("layer", "i4"),
        ("voxel", "u4"),
        ("x", "f4"),
        ("y", "f4"),
        ("decision", "i4"),
        ("sigma", "f4"),
        ("limit", "f4"),
        ("share", "f4"),
        ("range", "f4"),
        ("mother", "i4"),
        ("first_daughter", "i4"),
    ]
)

# How far a population has come. The bundles before `bundle` have already crossed `layer`.
CURSOR = np.dtype(
    [
        ("layer", "i8"),
        ("bundle", "i8"),
        ("beams", "i8"),
        ("splits", "i8"),
        ("next_label", "i8"),
        ("path", "f8"),
        ("volume", "f8"),
    ]
)


def _lanes_of(fields: np.dtype[Any]) -> list[Any]:
    return [(name, fields[name], (LANES,)) for name in fields.names or ()]


# `ahead` counts the layers that a bundle in the tail has crossed before the others. The padding keeps the alignment.
BUNDLE = np.dtype([*_lanes_of(BEAM), ("ahead", "i4"), ("padding", "i4", (15,))])
STEPS = np.dtype(_lanes_of(STEP))

# The two ends of each lane's step in the table of the depth dose.
LOOKUP = np.dtype(
    [
        ("entry", "u4", (2 * LANES,)),
        ("pair", "u8", (2 * LANES,)),
        *((name, "f4", (2 * LANES,)) for name in ("fraction", "below", "slope")),
    ]
)

# The depth dose is averaged over at least this depth (cm), or a step in air would drown in rounding.
THINNEST_WINDOW = 0.01

# A decision is 0 for a beam that fits, m_x + 8 m_y for one that splits, and otherwise the cut-off that blocked it.
BLOCKED_BY_SHARE, BLOCKED_BY_RANGE, BLOCKED_BY_SIZE = -1, -2, -3
RULE_OFF, RULE_PAPER, RULE_REFINED = 0, 1, 2


class LayerMaps(NamedTuple):
    """The voxels, each array as [z, y * nx + x]."""

    density: Floats32
    scattering: Floats32  # X0(water) / X0
    gradient_x: Floats32  # gamma_xy under the paper's rule; under the refined one, 1 / distance to an interface
    gradient_y: Floats32


class VoxelGeometry(NamedTuple):
    """The voxel counts along x and y, 1 / the voxel's lateral sizes in 1/cm, and its height in cm.

    Here and below, numbers are single precision, which keeps the loops at full vector width.
    """

    nx: int
    ny: int
    per_dx: float
    per_dy: float
    dz: float


class Projectile(NamedTuple):
    """The ion's scattering relative to a proton's, its range, and its depth dose. Depths are in cm of water."""

    scattering_factor: float
    range: float
    # The integral of the depth dose from each depth to the end, paired with its step to the next entry, as [channel,
    # depth]. Channel 0 is the dose. Channel 1, which only the full physics has, is the dose times LET.
    remaining_dose: Array
    first_depth: float
    per_depth: float
    tail_range: float  # below this (negative) residual range the curve is low and smooth
    tail_layers: int  # how many layers make one step there


class SplittingRule(NamedTuple):
    """Which rule splits the beams, and its cut-offs. Lengths are in cm."""

    kind: int
    kappa_rho: float
    least_share: float
    least_range: float
    least_sigma_x: float
    least_sigma_y: float
    farthest_interface: float  # the cap on d_int
    clearance: float  # under the refined rule, how many sigmas a beam must keep from an interface


class SourceRays(NamedTuple):
    """For each layer, the slope of the sources' ray at the grid's middle and its change per cm, as [z, (x, y)]."""

    slope: Floats32
    per_cm: Floats32


class StraightDepths(NamedTuple):
    """The straight rays' depths [z, y, x], and their extremes over each tile, by which most beams are passed over."""

    depth: Floats32
    least: Floats32
    most: Floats32
    threshold: float


def paired(first: Array, second: Array) -> Array:
    """Two single-precision numbers in each 64-bit word, so that one look-up fetches both.

    Args:
        first: The numbers for the low halves.
        second: Those for the high halves.
    """
    low, high = (values.astype(np.float32).view(np.uint32).astype(np.uint64) for values in (first, second))
    return np.asarray(low | high << np.uint64(32))


def aligned_zeros(count: int, fields: np.dtype[Any]) -> Array:
    """An array of zeros that starts on a cache line, so that no vector straddles two.

    Args:
        count: The number of elements.
        fields: Their type.
    """
    raw = np.zeros(count * fields.itemsize + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + count * fields.itemsize].view(fields)


def lazy_zeros(shape: int | tuple[int, ...], kind: DTypeLike = np.float32) -> Array:
    """An array of zeros in which only the pages that get used cost time and memory.

    A large one comes straight from the operating system, which gets all its pages back.

    Args:
        shape: The array's shape.
        kind: The type of its elements.
    """
    count, fields = int(np.prod(shape)), np.dtype(kind)
    size = count * fields.itemsize
    if size < _LARGE_PAGE or sys.platform != "linux":
        return aligned_zeros(count, fields).reshape(shape)
    try:
        pages = mmap.mmap(-1, -(-size // _LARGE_PAGE) * _LARGE_PAGE, flags=mmap.MAP_PRIVATE)
    except OSError as error:
        raise MemoryError from error
    with suppress(OSError):  # Small pages are right too, only slower to come by.
        pages.madvise(mmap.MADV_HUGEPAGE)
    return np.frombuffer(pages, fields, count).reshape(shape)


def pack(beams: Array, bundles: Array) -> None:
    """Copy beams into the first lanes of some bundles.

    Args:
        beams: BEAM records.
        bundles: BUNDLE records, with at least as many lanes in all.
    """
    used = -(-len(beams) // LANES)
    for name in BEAM.names or ():
        padded = np.zeros(used * LANES, BEAM[name])
        padded[: len(beams)] = beams[name]
        bundles[name][:used] = padded.reshape(used, LANES)


def unpack(bundles: Array, count: int, fields: np.dtype[Any]) -> Array:
    """Copy the first lanes of some bundles into one record each.

    Args:
        bundles: BUNDLE or STEPS records.
        count: The number of lanes.
        fields: The type of the records: BEAM or STEP.
    """
    records = np.empty(count, fields)
    for name in fields.names or ():
        records[name] = bundles[name][: -(-count // LANES)].reshape(-1)[:count]
    return records
