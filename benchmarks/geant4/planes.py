"""Simulates a scene that does not vary along y, for a reference. Scenes are in cm, and Geant4's input is in mm."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from beamsplit.engine import Scene
from beamsplit.engine.arrays import Array
from beamsplit.engine.model import Matter
from beamsplit.engine.physics import energy_for_range

from . import refdose

_MATERIALS = {
    "water": "G4_WATER",
    "pmma": "G4_PLEXIGLASS",
    "air": "G4_AIR",
    "bone": "G4_BONE_CORTICAL_ICRP",
    "aluminium": "G4_Al",
    "titanium": "G4_Ti",
}
_BRASS_CM, _LIT_BRASS_CM = 6, 1  # its thickness, and how far beyond the opening the beam reaches
_THINNING, _CALIBRATION_HISTORIES = 2, 40_000


def simulate_plane(program: Path, scene: Scene, histories: int) -> dict[str, Array]:
    """`dose` in the scene's unit and `let` in keV/um, as [z, x], with `x` and `z`.

    The scene needs an energy and a parallel beam. Its first insert is a tank that holds the others, which are upright
    boxes, and cylinders along y. Outside the tank and the compensator's plates is a vacuum. With
    `collimator.scatter`, the jaws are brass.
    """
    (nx, _, nz), (dx, _, dz), (left, right) = scene.grid.counts, scene.grid.steps, scene.collimator.bounds[0]
    margin = _LIT_BRASS_CM if scene.collimator.scatter else 0
    left, right, start = left - margin, right + margin, scene.collimator.z + _BRASS_CM + 1
    instructions = [
        *_beam(scene, histories),
        f"field {10 * start} {10 * left} {10 * right} 0 0 0",
        f"plane {10 * scene.grid.x[0]} {nx} {10 * dx} {10 * scene.grid.z[0]} {nz} {10 * dz}",
        *_solids(scene),
    ]
    scored = np.moveaxis(refdose.tallies(program, instructions, nz, nx)[0], 2, 0)
    dose = scored[: refdose.HEAVY + 1].sum(axis=0) * (right - left) / (dx * dz) / _reference_dose(program, scene)
    let = scored[refdose.DOSE_TIMES_LET] / np.maximum(scored[refdose.DOSE_WITH_LET], 1e-30)
    return {"x": scene.grid.centres(0), "z": scene.grid.centres(2), "dose": dose, "let": let}


def _beam(scene: Scene, histories: int) -> list[str]:
    beam = scene.beam
    assert beam.energy and beam.given_range
    spread = np.ptp([energy_for_range(beam.ion, beam.given_range + side * beam.range_spread) for side in (-1, 1)]) / 2
    run = f"run 1 {histories} {scene.splitting.seed}"
    return [refdose.beam_instruction(beam.ion, beam.energy, float(spread) / beam.energy), f"thin {_THINNING}", run]


def _reference_dose(program: Path, scene: Scene) -> float:
    """Geant4's own laterally integrated dose at the reference depth, in MeV/cm."""
    depth = 10 * scene.beam.reference_depth
    tank = ["spot 1 0", f"box tank world G4_WATER 0 {-depth} 790 {2 * depth} 0", f"rings {-depth - 1} 1 2 390"]
    scored = refdose.tallies(program, _beam(scene, _CALIBRATION_HISTORIES) + tank, 1, 1)
    return float(scored[..., : refdose.HEAVY + 1].sum() / 0.2)


def _solids(scene: Scene) -> Iterator[str]:
    def material(part: Matter) -> str:
        return _MATERIALS[part.material] if part.material else str(part.density)

    for number, insert in enumerate(scene.inserts):
        (x, _, z), (width, _, height) = 10 * np.array(insert.center), 10 * np.ptp(insert.bounds, axis=0)
        size = f"{width} {height} 0" if insert.shape == "box" else f"{width}"
        yield f"{insert.shape} part{number} {'part0' if number else 'world'} {material(insert)} {x} {z} {size}"
    for side, edge in zip((-1, 1), scene.collimator.bounds[0], strict=True) if scene.collimator.scatter else ():
        place = f"{10 * edge + 25 * side} {10 * scene.collimator.z + 5 * _BRASS_CM}"
        yield f"box jaw{side} world brass {place} 50 {10 * _BRASS_CM} 0"
    if compensator := scene.compensator:
        for number, plate in enumerate(compensator.plates):
            place = f"{5 * sum(plate.x)} {10 * compensator.z + 5 * plate.thickness}"
            size = f"{10 * (plate.x[1] - plate.x[0])} {10 * plate.thickness} 0"
            yield f"box plate{number} world {material(compensator)} {place} {size}"
