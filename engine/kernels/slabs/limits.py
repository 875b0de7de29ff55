"""How wide a beam may be in each column of a slab, under the refined rule."""

from ...arrays import Array, Floats32
from ..compile import kernel, stage
from ..numerics import F, Index

FINEST = 0.25  # the limit beside an interface, in voxels
_CLEARANCE = 3.0  # sigmas


@stage
def _largest_jumps(layers: Floats32, depth: Floats32, jumps: Floats32) -> None:
    """Across the face after each voxel along x and y: the most by which the running sums of density differ."""
    ny, nx = depth.shape
    for row in range(ny):
        for i in range(nx):
            depth[row, i] = jumps[0, row, i] = jumps[1, row, i] = 0
    for layer in range(len(layers) - 1, -1, -1):
        for row in range(ny):
            here, before, density = depth[row], depth[max(row - 1, 0)], layers[layer, row]
            across_x, across_y = jumps[0, row], jumps[1, max(row - 1, 0)]
            for i in range(nx):
                here[i] += density[i]
            for i in range(nx - 1):
                across_x[i] = max(across_x[i], abs(here[Index(i + 1)] - here[i]))
            for i in range(nx):
                across_y[i] = max(across_y[i], abs(here[i] - before[i]))


@stage
def _limits_at_faces(jumps: Floats32, across_x: bool, full_jump: float, finest: float, scratch: Floats32) -> None:
    """Replace the jumps by the limit that each voxel's own two faces set. A lesser jump allows a wider beam."""
    ny, nx = jumps.shape
    for row in range(ny - 1, -1, -1):
        after, before = jumps[row], jumps[max(row - 1, 0)]
        if across_x:
            scratch[0] = 0
            for i in range(nx - 1):
                scratch[Index(i + 1)] = after[i]
            before = scratch
        for i in range(nx):
            after[i] = finest * max(full_jump / max(after[i], before[i], F(1e-6) * full_jump), F(1))


@stage
def _relax_with_distance(limits: Floats32, per_column: float, per_row: float) -> None:
    """Lower each limit to that of any other voxel, plus so much for each column and row between them."""
    ny, nx = limits.shape
    for turn in range(2 * (ny - 1)):
        row, step = (turn + 1, -1) if turn < ny - 1 else (2 * ny - 3 - turn, 1)
        here, other = limits[row], limits[row + step]
        for i in range(nx):
            here[i] = min(here[i], other[i] + per_row)
    # The rows are the inner loop, so that no step waits for the one before it.
    for first in range(0, ny, 16):
        for turn in range(2 * (nx - 1)):
            column, step = (turn + 1, -1) if turn < nx - 1 else (2 * nx - 3 - turn, 1)
            for row in range(Index(first), Index(min(first + 16, ny))):
                limits[row, Index(column)] = min(
                    limits[row, Index(column)], limits[row, Index(column + step)] + per_column
                )


@kernel
def fill_widest_sigmas(
    density: Floats32, layers: int, first: int, end: int, full_jump: float, dx: float, dy: float, scratch: Floats32,
    widest: Floats32, stop: Array,
) -> None:  # fmt: skip
    """Write the largest sigma that need not split, for some slabs.

    Args:
        density: Relative stopping powers, as [z, y, x].
        layers: How many make a slab.
        first: The first slab, counted from the top.
        end: The slab after the last.
        full_jump: A face is an interface if the summed densities on its two sides come to differ by this much.
        dx: The voxel's size along x, in cm.
        dy: The same along y.
        scratch: One plane [y, x].
        widest: Receives the sigmas in cm, as [slab, (along x, along y), y, x].
        stop: One flag; the work ends early once it is set.
    """
    for slab in range(first, end):
        if stop[0]:
            return
        top = len(density) - slab * layers
        _largest_jumps(density[max(top - layers, 0) : top], scratch, widest[slab])
        for axis in range(2):
            _limits_at_faces(widest[slab, axis], axis == 0, full_jump, F(FINEST) * (dy if axis else dx), scratch[0])
            _relax_with_distance(widest[slab, axis], dx * F(1 / _CLEARANCE), dy * F(1 / _CLEARANCE))
