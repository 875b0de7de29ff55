"""The numbers that a sweep reads off each result. One that a result does not have is NaN."""

from math import nan

import numpy as np

from ..analysis import field_edges, histogram_of, mean_let
from ..arrays import Floats32
from ..model import Position, Result
from ..physics import distal_depth
from ..transport import mode_of

# Those on a line or at a point are taken through the sweep's point.
READINGS = {
    "dose": "Dose at the point",
    "let": "LET at the point (keV/µm)",
    "maximum": "Maximum dose",
    "r80": "R80 at z (cm)",
    "distal_fall_off": "Distal 80–20 % (cm)",
    "width_x": "Field width in x (cm)",
    "width_y": "Field width in y (cm)",
    "penumbra_x": "Penumbra in x (cm)",
    "penumbra_y": "Penumbra in y (cm)",
    "target_d95": "Target D95",
    "target_d50": "Target D50",
    "target_d5": "Target D5",
    "target_mean": "Target mean dose",
    "target_let": "Target mean LET (keV/µm)",
    "splits": "Splits per beam",
    "final_beams": "Final beams per beam",
    "path_length": "Path length (cm)",
    "effective_volume": "Effective volume (cm³)",
    "seconds": "Time (s)",
}
AT_THE_POINT = ("dose", "let", "r80", "distal_fall_off", "width_x", "width_y", "penumbra_x", "penumbra_y")


def readings_of(result: Result, point: Position, target: Floats32 | None) -> dict[str, float]:
    """The READINGS of a result, through a point in cm. `target` is the part of each voxel that lies in the target."""
    found = dict.fromkeys(READINGS, nan) | _through(result, point)
    found |= {"maximum": result.maximum, "path_length": result.statistics.path_length, "seconds": result.seconds}
    if not mode_of(result.scene).is_stochastic:
        found |= {name: getattr(result.statistics, name) for name in ("splits", "final_beams", "effective_volume")}
    if target is not None:
        histogram = histogram_of(result.dose, target, result.scene.grid.voxel_volume)
        found |= {f"target_d{percent}": histogram.dose_to(percent) for percent in (95, 50, 5)}
        found["target_mean"] = histogram.mean
        found["target_let"] = mean_let(result, target)
    return found


def _through(result: Result, point: Position) -> dict[str, float]:
    grid = result.scene.grid
    if not grid.holds(point):
        return {}
    i, j, k = (grid.index(axis, point[axis]) for axis in range(3))
    found = {"dose": float(result.dose[k, j, i])}
    if result.let is not None and result.let[k, j, i] > 0:
        found["let"] = float(result.let[k, j, i])
    r80, r20 = (distal_depth(-result.z[::-1], result.dose[::-1, j, i], level) for level in (0.8, 0.2))
    if r80 is not None:
        found |= {"r80": -r80, "distal_fall_off": nan if r20 is None or r20 < r80 else r20 - r80}
    for axis, position, line in (("x", result.x, result.dose[k, j]), ("y", result.y, result.dose[k, :, i])):
        if edges := field_edges(position, line):
            found |= {f"width_{axis}": edges.width, f"penumbra_{axis}": float(np.mean(edges.penumbra))}
    return found
