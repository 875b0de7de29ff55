"""The data that Python and the slab kernels share. Lengths are in cm, measured from the grid's middle."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Floats32

# The most layers in a slab. An array of a slab holds this many numbers side by side, from the top layer down.
SLAB = 8
STEPS_AT_ONCE = 32  # as many as stay in the fastest cache

# A beam is two vectors, so that a merge or a split takes a few instructions. Position and moments are those that it
# would have in the middle of the slab ahead, if nothing scattered it on the way there.
SLAB_BEAM = np.dtype([("means", "f4", (SLAB,)), ("moments", "f4", (SLAB,))])
# In `means`. The range is the residual one. The parent is a beam of the slab above from which this one came: of
# several, one is drawn by their particles.
X, SLOPE_X, Y, SLOPE_Y, RANGE, PARTICLES, PARENT = range(7)
# In `moments`: those of BEAM, and the variance of the range that merging has left.
VARIANCE_X, COVARIANCE_X, ANGULAR_X, VARIANCE_Y, COVARIANCE_Y, ANGULAR_Y, RANGE_VARIANCE, SHARE = range(8)

# What one beam meets and does in each layer of a slab, as in STEP. Position and variance are [(x, y), layer].
SLAB_STEP = np.dtype(
    [
        *((name, "f4", (2, SLAB)) for name in ("position", "variance")),
        *((name, "f4", (SLAB,)) for name in ("density", "scattering", "length", "depth", "fluence", "dose")),
        ("dose_times_let", "f4", (SLAB,)),
        ("residual", "f4", (SLAB,)),  # the range at the layer's bottom
        ("increment", "f4", (SLAB,)),  # the growth of theta^2
    ]
)

# What a population did in one slab. Its beams lie in the store from `first` on.
SLAB_TALLY = np.dtype(
    [
        ("first", "i8"),
        ("beams", "i8"),
        ("daughters", "i8"),  # beyond the first of each split
        ("splits", "i8", (5,)),  # by the number of daughters along an axis; the last counts four or more
        ("path", "f8"),
        ("volume", "f8"),
    ]
)


class SlabMaps(NamedTuple):
    """The voxels, and how they are taken together in slabs. Slab 0 is the top one."""

    density: Floats32  # [z, y, x]
    scattering: Floats32
    widest: Floats32  # [slab, (along x, along y), y, x]: the largest sigma that need not split
    layers: int  # in each slab; the last may have fewer
    layer_starts: Array  # [slab, layer], in the flattened voxels
    heights: Floats32  # [slab, layer]; 0 for a layer that the slab lacks
    rays: Floats32  # [slab, (slope x, slope y, change per cm of x, of y)], as in SourceRays


class SpreadCurves(NamedTuple):
    """The ion, and its depth dose averaged over each of some spreads of range. Depths are in cm of water."""

    scattering_factor: float
    range: float
    spent_range: float  # a beam with less residual range gives no dose
    remaining_dose: Array  # [channel, spread, depth], each row as in Projectile
    first_depth: float
    per_depth: float
    middle_variance: float  # row i of n is for the variance v of the range with v / (v + this) = i / n


class MergingRule(NamedTuple):
    """When beams split, and which ones are alike. Ranges are in cm of water."""

    kind: int
    least_particles: float  # the refined rule makes no daughter with fewer, in cm2
    least_share: float  # this and the next are the paper's rule's
    least_sigma: float
    least_range: float
    per_cell: float  # 1 / the size in sigmas of the cell in which beams merge
    per_unsplit_cell: float  # the same for beams that have never split, whose regular lattice would show a ripple
    per_tail_cell: float  # and for those below `tail_range`, whose dose is low
    tail_range: float
    per_range_bin: float
    per_cut_range_bin: float  # the same for parts that were cut to a voxel, whose range cannot vary much across them
    drift_length: float  # a cut part's edges count as Gaussian once it would drift by a voxel over this length


# The index of a plane that is not wanted. It lies far beyond any grid.
NO_PLANE = 1 << 40


class WantedPlanes(NamedTuple):
    """The indices of the only planes of voxels whose dose is wanted. With a negative layer, all voxels are."""

    column: int = -1
    row: int = -1
    layer: int = -1
