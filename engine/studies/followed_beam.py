"""One beam's split tree, with the matter that explains it. Lengths are in cm."""

from dataclasses import dataclass
from functools import cached_property
from math import erfc, sqrt

import numpy as np

from ..api import load_medium, load_setup
from ..arrays import Floats, Floats32
from ..model import Position, Scene
from ..progress import Cancel
from ..transport import (
    BlockedSplit,
    Medium,
    Split,
    SplitTree,
    TransportSetup,
    VirtualSource,
    Workers,
    mode_of,
    pick_beams,
    trace_beams,
)
from .route_names import name_routes, part_name_at

_CANDIDATES = 12
_WIDE_SPREAD_CM = 0.15  # The stops need not scatter more than this to show well.
_LEAST_SPREAD_CM = 0.1
_LEAST_STEP = 0.005  # of the stopping power


@dataclass(frozen=True, eq=False)
class Interface:
    """The row of voxels along x (0) or y (1) through a beam's axis, and the face in it that weighs most on the beam."""

    axis: int
    faces: Floats  # measured from the beam's axis
    densities: Floats  # between the faces
    face: int | None  # None where the row is uniform
    share_beyond: float  # of the beam's particles
    part: str  # whose surface it is, as a sentence names it; "" in a CT


@dataclass(frozen=True, eq=False)
class FollowedBeam:
    """The tree of the beam at the point `at` of the isocentre plane, and the stopping powers [z, y, x] that it met."""

    tree: SplitTree
    at: tuple[float, float]
    density: Floats32

    @cached_property
    def stops(self) -> tuple[Floats, Floats]:
        """The z of each beam that stops within the grid, and its share of all the particles."""
        stopping = [(one.stop[2], one.share) for one in self.tree.branches if one.stop is not None]
        z, shares = np.array(stopping).reshape(-1, 2).T
        return z, shares / (sum(one.share for one in self.tree.branches if one.is_final) or 1)

    @cached_property
    def extreme_routes(self) -> list[tuple[str, Floats]]:
        """The names and paths of the daughters that stop first and last. There are none if all stop together."""
        tree, z = self.tree, self.stops[0]
        if tree.original_beams != 1 or not len(z) or np.ptp(z) < _LEAST_SPREAD_CM:
            return []
        stopping = [branch for branch in tree.branches if branch.stop is not None]
        paths = [tree.path_to(stopping[index]) for index in (z.argmax(), z.argmin())]
        return list(zip(name_routes(tree.scene, [[(path, 1.0)] for path in paths]), paths, strict=True))

    def interface_at(self, event: Split | BlockedSplit, preferred_axis: int = 0) -> Interface:
        """Along the axis of the split. If it has both or none, along the one where the matter changes more."""
        axes = [preferred_axis, 1 - preferred_axis]
        if isinstance(event, Split):
            axes = [axis for axis in axes if (event.m_x, event.m_y)[axis] > 1]
        return max((self._interface(event, axis) for axis in axes), key=lambda found: found[0])[1]

    def _interface(self, event: Split | BlockedSplit, axis: int) -> tuple[float, Interface]:
        grid, (x, y, z) = self.tree.scene.grid, event.position
        layer, step = self.density[grid.index(2, z - grid.steps[2] / 2)], grid.steps[axis]
        row = (layer[:, grid.index(0, x)] if axis else layer[grid.index(1, y)]).astype(np.float64)
        faces = grid.extents[axis][0] + step * np.arange(len(row) + 1) - event.position[axis]
        weights = np.abs(np.diff(row)) * np.exp(-0.5 * (faces[1:-1] / max(event.sigma, step / 2)) ** 2)
        if weights.max(initial=0) < _LEAST_STEP:
            return 0.0, Interface(axis, faces, row, None, 0.0, "")
        face = int(weights.argmax()) + 1
        offsets = np.array([(faces[face] + across, down) for across in (-step, 0, step) for down in (0.02, 0.5, 0.98)])
        around = event.position + np.outer(offsets[:, 0], np.eye(3)[axis])
        around[:, 2] -= grid.steps[2] * offsets[:, 1]
        beyond = erfc(abs(faces[face]) / event.sigma / sqrt(2)) / 2
        return weights.max(), Interface(axis, faces, row, face, beyond, part_name_at(self.tree.scene, around))


def follow_beam(
    scene: Scene,
    at: tuple[float, float] | None,
    row_along: int | None = None,
    *,
    near: Position = (0.0, 0.0, 0.0),
    search_along: int = 0,
    cancel: Cancel | None = None,
) -> FollowedBeam:
    """Traces one original beam, or a row of them, in the scene's mode.

    Args:
        scene: The beam line and the phantom.
        at: The point (x, y) of the isocentre plane, in cm. None chooses a beam that shows splitting well.
        row_along: Follows that beam's whole row along x (0) or y (1).
        near: A point, in cm, of the plane in which to choose.
        search_along: That plane's lateral axis, x (0) or y (1).
        cancel: As in `compute`.
    """
    with Workers(cancel=cancel) as workers:
        medium = load_medium(scene, workers)
        setup = mode_of(scene).for_tracing(load_setup(scene, workers, medium), workers)
        if at is None:
            places = _along_interfaces(scene, medium, near, search_along)
            at = max(places, key=lambda place: _merit(_follow(setup, medium, place, None, workers)))
        return _follow(setup, medium, at, row_along, workers)


def _follow(
    setup: TransportSetup, medium: Medium, at: tuple[float, float], row_along: int | None, workers: Workers
) -> FollowedBeam:
    tree = trace_beams(setup, pick_beams(setup.scene, at, row_along, workers.check), workers)
    return FollowedBeam(tree, at, medium.density)


def _along_interfaces(scene: Scene, medium: Medium, near: Position, axis: int) -> list[tuple[float, float]]:
    """The beam through `near`, and those in the field that meet the steepest lateral gradients."""
    grid, (low, high) = scene.grid, scene.collimator.bounds[axis]
    gradients = np.take(medium.gamma_xy, grid.index(1 - axis, near[1 - axis]), axis=1 + axis)
    centres, sums = grid.centres(axis), gradients.sum(axis=0)
    columns = [one for one in np.argsort(-sums) if sums[one] > 0 and low < centres[one] < high][:_CANDIDATES]
    points = np.tile(np.array(near, np.float64), (1 + len(columns), 1))
    points[1:, axis], points[1:, 2] = centres[columns], grid.centres(2) @ gradients[:, columns] / sums[columns]
    x, y = (points[:, one] / VirtualSource(scene, one).magnification(points[:, 2]) for one in (0, 1))
    return list(zip(x.tolist(), y.tolist(), strict=True))


def _merit(beam: FollowedBeam) -> float:
    """Favours a beam that runs a while, splits at an interface a few times, and stops at clearly different depths."""
    tree, (z, shares) = beam.tree, beam.stops
    if not tree.splits or not len(z):
        return 0.0
    spread = sqrt(np.cov(z, aweights=shares, ddof=0))
    top, heights = tree.scene.grid.z[1], {split.position[2] for split in tree.splits}
    run = min((top - max(heights)) / (top - z.min()), 0.3)
    cause = 0.2 if tree.is_capped(tree.splits[0]) else 1.0
    return float(min(spread, _WIDE_SPREAD_CM) * (0.1 + run) * cause * (3 + min(len(heights), 3)) + 1e-3 * spread)
