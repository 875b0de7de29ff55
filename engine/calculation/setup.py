"""Translates a scene into what the transport kernels read."""

from dataclasses import dataclass
from functools import lru_cache
from math import sqrt

import numpy as np

from ..arrays import Array
from ..geometry.compensator import thickness_at
from ..kernels.fermi_eyges import enter
from ..kernels.numerics import F, Int, paired
from ..kernels.records import (
    BEAM,
    BUNDLE,
    LANES,
    RULE_OFF,
    RULE_PAPER,
    RULE_REFINED,
    Lattice,
    Layers,
    Projectile,
    Rule,
    pack,
    unpack,
)
from ..kernels.stepping import THINNEST_WINDOW
from ..physics.field import Field
from ..physics.ions import IONS, IonName
from ..physics.materials import AIR
from ..scene import Grid, Mode, Scene
from .curve import BeamCurve, beam_curve
from .cutoffs import cutoffs, lateral_interval
from .medium import Medium, nearness
from .workers import Workers

_REFINED_LEAST_SIGMA = 0.25  # voxels
_REFINED_CLEARANCE = 2.0  # sigmas
_TAIL_STEP_CM = 0.5
_TAIL_LEVEL, _TAIL_CHANGE = 0.15, 0.012  # of the curve's maximum


@dataclass(frozen=True, eq=False)
class Setup:
    """`grid` is the medium's, which for a preview is not the scene's."""

    scene: Scene
    grid: Grid
    layers: Layers
    lattice: Lattice
    projectile: Projectile
    rule: Rule

    def at_grid_top(self, field: Field) -> Array:
        """BEAM records for the field, after the compensator and the gap, labelled 0, 1, ..."""
        beams = np.zeros(len(field), BEAM)
        for axis, phase, middle in zip("xy", (field.x, field.y), self.grid.middle, strict=False):
            beams[axis], beams[f"slope_{axis}"] = phase.position - middle, phase.slope
            for moment in ("variance", "covariance", "angular"):
                beams[f"{moment}_{axis}"] = getattr(phase, moment)
        beams["particles"], beams["share"], beams["range"] = field.particles, 1, self.projectile.range
        beams["label"] = np.arange(len(field))
        compensator = self.scene.compensator
        matter = compensator.matter if compensator else AIR
        bundles = np.zeros(-(-len(field) // LANES), BUNDLE)
        pack(beams, bundles)
        enter(
            bundles,
            thickness_at(compensator, field.x.position, field.y.position).astype(F),
            self.projectile.scattering_factor,
            F(matter.density),
            F(matter.scattering),
            F(self.scene.entry_z - self.grid.z[1]),
        )
        return unpack(bundles, len(field), BEAM)


def set_up(scene: Scene, medium: Medium, workers: Workers) -> Setup:
    grid, mode = medium.grid, scene.splitting.mode
    (nx, ny, nz), (dx, dy, dz) = grid.counts, grid.steps
    gradients = nearness(medium, cutoffs(scene, mode).rho, workers) if mode == "refined" else (medium.gamma_xy,) * 2
    arrays = (medium.density, medium.scattering, *gradients)
    layers = Layers(*(array.reshape(nz, ny * nx) for array in arrays))
    lattice = Lattice(Int(nx), Int(ny), F(1 / dx), F(1 / dy), F(dz))
    projectile = _projectile(beam_curve(scene.beam), scene.beam.ion, dz)
    return Setup(scene, grid, layers, lattice, projectile, splitting_rule(scene, mode, float(projectile.range)))


@lru_cache(maxsize=4)
def _projectile(beam: BeamCurve, ion: IonName, dz: float) -> Projectile:
    step, tail_step = float(beam.curve.depth[1]), min(_TAIL_STEP_CM, 0.04 * beam.range)
    # The window of a step in air reaches above the surface.
    lead = int(THINNEST_WINDOW / step) + 1
    dose = np.concatenate([np.full(lead, beam.curve.dose[0]), beam.curve.dose])
    remaining = np.append(np.cumsum((step * (dose[:-1] + dose[1:]) / 2)[::-1])[::-1], [0, 0])
    return Projectile(
        scattering_factor=F(IONS[ion].scattering_factor),
        range=F(beam.range),
        remaining_dose=paired(remaining[:-1], np.diff(remaining)),
        first_depth=F(-lead * step),
        per_depth=F(1 / step),
        tail_range=F(beam.range - _tail_start(beam, tail_step)),
        tail_layers=max(int(tail_step / dz + 1e-6), 1),
    )


def _tail_start(beam: BeamCurve, step: float) -> float:
    """The depth from which the curve is low, and changes too little over a step for the step to show."""
    depth, dose = beam.curve.depth, beam.curve.dose / beam.curve.dose.max()
    rough = (dose > _TAIL_LEVEL) | (np.abs(dose - np.interp(depth + step, depth, dose, right=0)) > _TAIL_CHANGE)
    return max(float(depth[rough][-1]), beam.range)


def splitting_rule(scene: Scene, mode: Mode, full_range: float) -> Rule:
    kappa, delta_xy = cutoffs(scene, mode), lateral_interval(scene.grid)
    least_sigmas = [delta_xy / sqrt(6)] * 2
    if mode == "refined":
        least_sigmas = [_REFINED_LEAST_SIGMA * step for step in scene.grid.steps]
    return Rule(
        kind={"paper": RULE_PAPER, "refined": RULE_REFINED}.get(mode, RULE_OFF),
        kappa_rho=F(kappa.rho),
        least_share=F(kappa.n),
        least_range=F(kappa.r * full_range),
        least_sigma_x=F(least_sigmas[0]),
        least_sigma_y=F(least_sigmas[1]),
        farthest_interface=F(2 * delta_xy),
        clearance=F(_REFINED_CLEARANCE),
    )
