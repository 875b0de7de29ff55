"""Single particles from the two sources, through the collimator, on the plane where the beams are generated."""

import numpy as np

from ..geometry import opening
from ..scene import Scene
from .field import Fan, Field, Phase


def sample_particles(
    scene: Scene, beams: Field, launched: int, turns: range, offset: float, rng: np.random.Generator
) -> Field:
    """Those that pass, of some `turns` out of `launched` that are dealt evenly to the cells of the original beams.

    Only the cells come from the beams: each particle meets the opening itself, so this checks their penumbra.
    """
    dealt = ((np.arange(turns.start, turns.stop) + offset) * (len(beams) / launched)).astype(np.intp)
    cells, none = beams[np.minimum(dealt, len(beams) - 1)], np.zeros(len(turns))
    fans = Fan(scene, 0), Fan(scene, 1)
    phases = []
    for fan, cell in zip(fans, (cells.x.cell, cells.y.cell), strict=True):
        position = (cell + rng.random(len(turns))) * fan.cell
        slope = position * fan.per_focal_distance + fan.angular_sigma * rng.standard_normal(len(turns))
        phases.append(Phase(cell, position, slope, none, none, none))
    particles = Field(phases[0], phases[1], none + scene.beam.spacing**2 * len(beams) / launched)
    if not scene.collimator.penumbra:
        return particles
    x, y = (phase.position - phase.slope * fan.lever for phase, fan in zip(phases, fans, strict=True))
    return particles[opening.contains(scene.collimator, x, y)]
