"""The wide beams that carry the halos: the original beams, merged on a lattice that suits each halo's width."""

import numpy as np

from ... import kernels
from ...arrays import Array, Floats
from ...kernels import BEAM
from ...physics import HALO_SIGMAS
from ..merged_beams.curves import depth_resolution
from ..merged_beams.setup import slab_beams
from ..overlapping_beams import overlapping_beams
from ..pencil_beams.dose import field_at_grid_top
from ..setup import TransportSetup
from ..workers import Workers
from .edge_scatter import scattered_beams

# For the narrowest halo: the lattice in cm, and the bins of range in depth resolutions. Both double for each next one.
_CELL_CM, _RANGE_BIN = 0.3, 3.0
_AXES = (("x", "slope_x"), ("y", "slope_y"))


def halo_beams(setup: TransportSetup, slab_height: float, workers: Workers) -> tuple[Array, Array]:
    """The SLAB_BEAM and HALO_BEAM records of all halos and the edge scatter, for a first slab of this height in cm."""
    scene, field = setup.scene, overlapping_beams(setup.scene, workers.check)
    beams, together = field_at_grid_top(setup, field, workers), max(round(_CELL_CM / scene.beam.spacing), 1)
    lost = (setup.projectile.range - beams["range"]) / (_RANGE_BIN * depth_resolution(setup.beam, setup.grid.steps[2]))
    keys = np.stack([field.x.cell // together, field.y.cell // together, np.rint(lost)]).astype(np.int64)
    halos = []
    for _ in HALO_SIGMAS:
        workers.check()
        beams, keys = _merged(beams, keys)
        halos.append(beams)
        keys //= 2
    if scene.has_edge_scatter:
        halos.append(scattered_beams(setup))
    at_top, gap = np.concatenate(halos), scene.entry_z - setup.grid.z[1]
    histories = np.zeros(len(at_top), kernels.HALO_BEAM)
    histories["halo"] = np.repeat(np.arange(len(halos)), [len(one) for one in halos])
    histories["first_moment"] = gap * (setup.projectile.range - np.maximum(at_top["range"], 0))
    histories["first_moment"][histories["halo"] == len(HALO_SIGMAS)] = 0  # These beams are as wide as they will be.
    histories["second_moment"] = gap * histories["first_moment"]
    entering = slab_beams(at_top, slab_height)
    entering["moments"][:, kernels.SHARE] = 0  # As beams that have split, they leave their footprints on fewer planes.
    return entering, histories


def _merged(beams: Array, keys: Array) -> tuple[Array, Array]:
    """One BEAM for each key [(column, row, bin), beam], with the particles and the moments of its members."""
    low, high = keys.min(axis=1, initial=0), keys.max(axis=1, initial=0)
    flat = np.ravel_multi_index(tuple(keys - low[:, None])[::-1], (high - low + 1)[::-1])
    _, first, group = np.unique(flat, return_index=True, return_inverse=True)
    merged, particles = np.zeros(len(first), BEAM), np.bincount(group, beams["particles"])
    weights = beams["particles"] / particles[group]

    def mean(values: Array) -> Floats:
        return np.bincount(group, weights * values).astype(np.float64)

    merged["particles"], merged["range"] = particles, mean(beams["range"])
    for axis, slope in _AXES:
        merged[axis], merged[slope] = mean(beams[axis]), mean(beams[slope])
        aside, turned = beams[axis] - merged[axis][group], beams[slope] - merged[slope][group]
        for moment, spread in (("variance", aside**2), ("covariance", aside * turned), ("angular", turned**2)):
            merged[f"{moment}_{axis}"] = mean(beams[f"{moment}_{axis}"] + spread)
    return merged, keys[:, first]
