"""The planes on which one layer's beams are gathered by width, and the blur that turns them into dose.

Adding each Gaussian voxel by voxel is what would cost. Instead a beam leaves a 6 x 6 footprint on the plane of its
width class, and each plane is blurred once. Variances here are in voxels squared and include the voxel's own 1/12.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Floats, Floats32
from .compile import stage
from .numerics import F, Index, Long
from .records import lazy_zeros

# Class 0 holds variances up to this, which a footprint renders with no blur. Each further class ends sqrt(2) higher.
NARROW = 0.95
# What a footprint in the middle of its class carries itself; 6 points render this variance best.
FOOTPRINT_VARIANCE = 0.5
FOOTPRINT_SIZE = 6
CLASS_MIDDLE = (1 + 2**0.5) / 2
MAX_CLASSES = 24
# The key of the beams beyond the last class, which never gets a plane.
TOO_WIDE = MAX_CLASSES**2
# Along a collapsed axis: the dose times the 0th, 2nd, 4th and 6th power of the position.
MOMENTS = 4
_REACH_IN_SIGMAS = 4.2
_TAPS_PER_PASS = 4
_SPARE_PLANES = 2
_POOL_BYTES = 24_000_000
_MOST_POOL_BYTES = 400_000_000  # A pool that runs out is blurred into the dose early, which only costs time.


class DoseAccumulator(NamedTuple):
    """The planes that gather one layer's footprints by width, and the dose into which they are blurred."""

    planes: Floats32  # a pool of planes, each with guard rows, flat; the first two are the blur's own
    plane_of: Array  # by class_y * MAX_CLASSES + class_x; 0 while the class has no plane
    first_row: Array  # of each plane's contents
    end_row: Array
    footprint_rows: Array  # the first row with a footprint and the end, on any plane
    planes_used: Array  # one number
    taps: Floats32  # [from class, to class, distance]
    radius: Array
    classes_x: int
    classes_y: int
    pad_x: int  # voxels beside the grid from which dose can still blur in
    pad_y: int
    channels: int  # 1 for the dose, or 2 with the dose times LET; on a plane, a voxel's channels lie side by side
    stride: int
    rows: int
    guard: int  # elements before row 0 of a plane
    plane_size: int
    profile: Floats32  # scratch for one row
    dose: Floats32  # [channel, y, z, x], so rows that no beam reaches cost no memory. One more layer takes the tail.
    dose_rows: Array  # the first row with dose and the end
    collapsed: int  # x (0) or y (1) if that axis holds the dose's MOMENTS in place of voxels
    stop: Array  # once this flag is set, the dose is of no use and nothing slow is done


def blur_variance(width_class: int) -> float:
    """The variance, in voxels squared, by which the plane of this width class is blurred."""
    return float(NARROW * CLASS_MIDDLE * 2 ** ((width_class - 1) / 2) - FOOTPRINT_VARIANCE) if width_class else 0.0


def _discrete_gaussian(variance: float) -> Floats:
    """Weights at distances 0, 1, ... that sum to 1 over both sides. No blur is narrow enough to lose its variance."""
    distance = np.arange(int(_REACH_IN_SIGMAS * variance**0.5 + 0.7) + 1)
    weights = np.exp(-0.5 * distance**2 / variance)
    return np.asarray(weights / (2 * weights.sum() - weights[0]))


@cache
def _blur_table(classes: int) -> tuple[Floats32, Array]:
    longest = len(_discrete_gaussian(blur_variance(max(classes - 1, 1))))
    taps = np.zeros((classes, classes, longest + _TAPS_PER_PASS), np.float32)
    radius = np.zeros((classes, classes), np.int64)
    for wide in range(classes):
        taps[wide, wide, 0] = 1
        for narrow in range(wide):
            weights = _discrete_gaussian(blur_variance(wide) - blur_variance(narrow))
            taps[wide, narrow, : len(weights)] = weights
            radius[wide, narrow] = len(weights) - 1
    return taps, radius


def plane_bytes(shape: tuple[int, ...]) -> int:
    """Roughly the most memory, in bytes, that an accumulator holds beside its dose.

    Args:
        shape: The grid's voxel counts, as (z, y, x).
    """
    plane = 4 * shape[1] * shape[2]
    return _SPARE_PLANES * plane + min(max(MAX_CLASSES * plane, _POOL_BYTES), _MOST_POOL_BYTES)


def new_accumulator(
    shape: tuple[int, ...],
    channels: int,
    widest_x: float,
    widest_y: float,
    collapsed: int = -1,
    stop: Array | None = None,
) -> DoseAccumulator:
    """An empty accumulator for a grid. Beams wider than it expects are still right, but slow.

    Args:
        shape: The grid's voxel counts, as (z, y, x). With no layers, no dose is scored.
        channels: 1 for the dose, or 2 for the dose times LET as well.
        widest_x: The largest sigma expected along x, in voxels.
        widest_y: The same along y.
        collapsed: x (0) or y (1) if that axis is to hold the dose's MOMENTS in place of voxels; -1 for neither.
        stop: One flag; the work ends early once it is set.
    """
    nz, ny, nx = shape
    layers = nz + 1 if nz else 0
    if collapsed == 0:
        nx, widest_x = MOMENTS, 0.0
    elif collapsed == 1:
        ny, widest_y = MOMENTS, 0.0
    classes_x, classes_y = (
        int(np.clip(2 * np.log2((sigma**2 + 1 / 12) / NARROW) + 2, 1, MAX_CLASSES)) for sigma in (widest_x, widest_y)
    )
    pad_x, pad_y = (FOOTPRINT_SIZE + int(3.2 * blur_variance(classes - 1) ** 0.5) for classes in (classes_x, classes_y))
    taps, radius = _blur_table(max(classes_x, classes_y))
    stride, rows = -(-(nx + 2 * pad_x) * channels // 16) * 16, ny + 2 * pad_y
    guard = (int(radius[:classes_y].max()) + _TAPS_PER_PASS) * stride + -(-taps.shape[2] * channels // 16) * 16
    plane_size = guard + rows * stride
    wanted = min(classes_x * classes_y, max(classes_x, classes_y, _POOL_BYTES // (4 * plane_size)))
    planes = _SPARE_PLANES + min(wanted, max(_MOST_POOL_BYTES // (4 * plane_size), 1))
    return DoseAccumulator(
        planes=lazy_zeros(planes * plane_size + guard),
        plane_of=np.zeros(TOO_WIDE + 1, np.int64),
        first_row=np.full(planes, rows, np.int64),
        end_row=np.zeros(planes, np.int64),
        footprint_rows=np.array([rows, 0], np.int64),
        planes_used=np.array([_SPARE_PLANES], np.int64),
        taps=taps,
        radius=radius,
        classes_x=classes_x,
        classes_y=classes_y,
        pad_x=pad_x,
        pad_y=pad_y,
        channels=channels,
        stride=stride,
        rows=rows,
        guard=guard,
        plane_size=plane_size,
        profile=np.zeros(nx, np.float32),
        dose=lazy_zeros((channels, ny, layers, nx)),
        dose_rows=np.array([ny, 0], np.int64),
        collapsed=collapsed,
        stop=np.zeros(1, np.uint8) if stop is None else stop,
    )


@stage
def _convolve(
    accumulator: DoseAccumulator, source: int, target: int, count: int, step: int, taps: Floats32, radius: int
) -> None:
    """Add the blur of `count` elements at `source` to those at `target`, in pieces that stay in the cache."""
    planes = accumulator.planes
    for done in range(0, count, 1024):
        if accumulator.stop[0]:
            return
        size, middle = min(1024, count - done), source + done
        out, here = planes[target + done :], planes[middle:]
        centre = taps[0]
        for i in range(Index(size)):
            out[i] += centre * here[i]
        for tap in range(1, radius + 1, _TAPS_PER_PASS):
            a, b, c, d = taps[tap], taps[tap + 1], taps[tap + 2], taps[tap + 3]
            before, after = planes[middle - (tap + 3) * step :], planes[middle + tap * step :]
            one, two, three = Index(step), Index(2 * step), Index(3 * step)
            for i in range(Index(size)):
                near = a * (before[i + three] + after[i]) + b * (before[i + two] + after[i + one])
                out[i] += near + (c * (before[i + one] + after[i + two]) + d * (before[i] + after[i + three]))


@stage
def _clear(accumulator: DoseAccumulator, plane: int) -> None:
    start = plane * accumulator.plane_size + accumulator.guard
    used = accumulator.planes[
        start + accumulator.first_row[plane] * accumulator.stride : start
        + accumulator.end_row[plane] * accumulator.stride
    ]
    for i in range(len(used)):
        used[i] = 0
    accumulator.first_row[plane], accumulator.end_row[plane] = accumulator.rows, 0


@stage
def _blur_into_plane(accumulator: DoseAccumulator, source: int, target: int, wide: int, narrow: int, step: int) -> None:
    """Empty one plane into another, blurred by the difference of two classes along the axis with this `step`."""
    radius = accumulator.radius[wide, narrow]
    spill = radius if step == accumulator.stride else 0
    first, end = (
        max(accumulator.first_row[source] - spill, 0),
        min(accumulator.end_row[source] + spill, accumulator.rows),
    )
    start, size = accumulator.guard + first * accumulator.stride, accumulator.plane_size
    count = (end - first) * accumulator.stride
    _convolve(
        accumulator, source * size + start, target * size + start, count, step, accumulator.taps[wide, narrow], radius
    )
    accumulator.first_row[target] = min(accumulator.first_row[target], first)
    accumulator.end_row[target] = max(accumulator.end_row[target], end)
    _clear(accumulator, source)


@stage
def _blur_classes_along_x(accumulator: DoseAccumulator, class_y: int, target: int) -> bool:
    """Blur all planes of one y class along x into `target`. Each is blurred into the next narrower one."""
    carried, carried_class, along_x = Long(0), Long(0), accumulator.channels
    for class_x in range(accumulator.classes_x - 1, -1, -1):
        plane = accumulator.plane_of[class_y * MAX_CLASSES + class_x]
        if plane:
            accumulator.plane_of[class_y * MAX_CLASSES + class_x] = 0
            if carried:
                _blur_into_plane(accumulator, carried, plane, carried_class, class_x, along_x)
            carried, carried_class = plane, class_x
    if carried:
        _blur_into_plane(accumulator, carried, target, carried_class, Long(0), along_x)
    return bool(carried)


@stage
def blur_into_dose(accumulator: DoseAccumulator, layer: int) -> None:
    """Blur all planes, add them to the dose in `layer`, and leave them empty."""
    for plane in range(_SPARE_PLANES, accumulator.planes_used[0]):
        accumulator.first_row[plane], accumulator.end_row[plane] = (
            accumulator.footprint_rows[0],
            accumulator.footprint_rows[1],
        )
    accumulator.footprint_rows[0], accumulator.footprint_rows[1] = accumulator.rows, 0
    carried, carried_class = Long(0), Long(-1)
    for class_y in range(accumulator.classes_y - 1, -1, -1):
        if _blur_classes_along_x(accumulator, class_y, 1 - carried) or (class_y == 0 and carried_class > 0):
            if carried_class > 0:
                _blur_into_plane(accumulator, carried, 1 - carried, carried_class, class_y, accumulator.stride)
            carried, carried_class = 1 - carried, class_y
    _, ny, _, nx = accumulator.dose.shape
    first, end = (
        max(accumulator.first_row[carried] - accumulator.pad_y, 0),
        min(accumulator.end_row[carried] - accumulator.pad_y, ny),
    )
    for row in range(first, end):
        start = (
            carried * accumulator.plane_size
            + accumulator.guard
            + (row + accumulator.pad_y) * accumulator.stride
            + accumulator.pad_x * accumulator.channels
        )
        blurred, dose = accumulator.planes[start:], accumulator.dose[0, row, layer]
        if accumulator.channels == 1:
            for i in range(Index(nx)):
                dose[i] += blurred[i]
        else:
            times_let = accumulator.dose[1, row, layer]
            for i in range(Index(nx)):
                dose[i] += blurred[Index(2) * i]
                times_let[i] += blurred[Index(2) * i + Index(1)]
    accumulator.dose_rows[0], accumulator.dose_rows[1] = (
        min(accumulator.dose_rows[0], first),
        max(accumulator.dose_rows[1], end),
    )
    _clear(accumulator, carried)
    accumulator.planes_used[0] = _SPARE_PLANES


@stage
def spread_tail(accumulator: DoseAccumulator, top: int, layers: int, decline: float) -> None:
    """Empty the extra layer into `layers` real ones from `top` down, falling by the part `decline` over them."""
    extra = accumulator.dose.shape[2] - 1
    for channel in accumulator.dose:
        for row in range(accumulator.dose_rows[0], accumulator.dose_rows[1]):
            tail = channel[row, extra]
            for k in range(layers):
                dose, factor = channel[row, top - k], F(1 + decline * (0.5 - (k + 0.5) / layers))
                for i in range(len(tail)):
                    dose[i] += factor * tail[i]
            for i in range(len(tail)):
                tail[i] = 0
