"""A route's paths as a ribbon: the band in which most of them run, from the compensator to the point."""

from dataclasses import dataclass

import numpy as np

from ....engine import Probe
from ....engine.arrays import Floats
from ....engine.model import thickness_at
from ....engine.studies import densities_along

_SAMPLES, _SMOOTHING = 120, 2.0  # The second is a sigma, in samples.
_QUANTILES = (0.15, 0.5, 0.85)
_LEAST_WAY = 0.25  # of a route, for a way to have a ribbon of its own
_BEND = 2.5  # A particle's distance from its beam's axis grows about as this power of the way.


@dataclass(frozen=True, eq=False)
class Ribbon:
    points: Floats  # [(low edge, middle, high edge), n, (x, y, z)], descending
    share: float  # of all the particles that arrive
    stop: float | None  # the z at which they reach the end of their range, if that is before the point

    @property
    def middle(self) -> Floats:
        return np.asarray(self.points[1])


def ribbons_of(probe: Probe, paths: list[tuple[Floats, float]], ways: list[str], range_left: float) -> list[Ribbon]:
    """One for each way that much of a route takes, such as through one plate or through the other."""
    weights = np.array([weight for _, weight in paths])
    kinds = np.array(ways)
    shares = {kind: weights[kinds == kind].sum() / weights.sum() for kind in dict.fromkeys(kinds.tolist())}
    common = {kind: share for kind, share in shares.items() if share >= min(_LEAST_WAY, max(shares.values()))}
    z = np.linspace(probe.scene.entry_z, probe.point[2], _SAMPLES)
    courses, ribbons = np.array([_course(probe, path, z) for path, _ in paths]), []
    for kind, share in common.items():
        own = kinds == kind
        lateral = np.quantile(courses[own], _QUANTILES, axis=0, weights=weights[own], method="inverted_cdf")
        points = _from_the_compensator(probe, np.dstack([_smoothed(lateral), np.tile(z, (3, 1))]))
        whole = share / sum(common.values()) * weights.sum() / probe.fluence
        ribbons.append(Ribbon(points, whole, _stop(probe, points[1], range_left)))
    return ribbons


def _course(probe: Probe, path: Floats, z: Floats) -> Floats:
    """Where the particles of a path are at these heights, as [n, (x, y)].

    A beam's axis steps aside at a split and misses the point. Its particles drift there, across the air gap and on.
    """
    top = probe.scene.grid.z[1]
    entered = max(top - 2 * probe.scene.grid.steps[2], path[-1, 2])
    corners = np.r_[path[0, 2] + 1e-6, entered, path[path[:, 2] < entered, 2]]
    lateral = [np.interp(-corners, -path[:, 2], path[:, axis]) for axis in (0, 1)]
    course = np.column_stack([np.interp(-z, -corners, values) for values in lateral])
    way = np.clip((top - z) / max(top - z[-1], 1e-6), 0, 1)
    return np.asarray(course + np.outer(way**_BEND, probe.point[:2] - course[-1]))


def _smoothed(lateral: Floats) -> Floats:
    """Along the second axis; both ends stay where they are."""
    index = np.arange(_SAMPLES)
    sigmas = np.clip(np.minimum(index, index[::-1]) / 2.5, 1e-3, _SMOOTHING)
    blur = np.exp(-0.5 * (np.subtract.outer(index, index) / sigmas[:, None]) ** 2)
    return np.asarray(blur / blur.sum(axis=1, keepdims=True) @ lateral)


def _from_the_compensator(probe: Probe, points: Floats) -> Floats:
    """With one more point upstream, so that the ribbon is seen to cross the compensator, or to pass it."""
    starts = points[:, :1].copy()
    if compensator := probe.scene.compensator:
        around = starts[1, 0, :2, None] + np.array([[-0.5, 0, 0.5, 0, 0], [0, 0, 0, -0.5, 0.5]])
        starts[..., 2] += float(thickness_at(compensator, *around).max()) + 0.3
    return np.concatenate([starts, points], axis=1)


def _stop(probe: Probe, middle: Floats, range_left: float) -> float | None:
    if range_left > -probe.curve.edge_sigma or probe.density is None:
        return None
    grid = probe.scene.grid
    z = grid.centres(2)[grid.index(2, probe.point[2]) :]
    water = np.cumsum(densities_along(grid, probe.density, middle, z)) * grid.steps[2]
    return float(np.interp(-range_left, water, z + grid.steps[2] / 2))
