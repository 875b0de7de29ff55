"""Geant4's planes in tests/data/geant4, and the errors of a dose and its LET against them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from beamsplit.engine import Scene, compute, load_scene
from beamsplit.engine.analysis import Comparison, Criteria, compare
from beamsplit.engine.arrays import Array, Floats

from .cases import CHECKOUT

FOLDER = CHECKOUT / "tests" / "data" / "geant4"
CASES, FURTHER_CASES = sorted(FOLDER.glob("*.toml")), sorted(FOLDER.glob("further/*.toml"))
_TAIL_CM = (1, 5)  # past the range


@dataclass(frozen=True, eq=False)
class Agreement:
    """The planes y = 0 are [z, x]. In basic physics, the LET is NaN."""

    name: str
    scene: Scene
    dose: Floats
    let: Floats
    reference_dose: Floats
    reference_let: Floats
    comparison: Comparison

    @property
    def let_errors(self) -> Floats:
        """The median and the 90th percentile at the comparison's points, in percent of Geant4's LET."""
        counted = np.isfinite(self.comparison.gamma)
        return np.percentile(100 * np.abs(self.let[counted] / self.reference_let[counted] - 1), [50, 90])

    @property
    def tail_ratios(self) -> Floats:
        """On the axis of a water tank that fills the grid: the dose over Geant4's, in each layer of the tail."""
        past = self.scene.grid.z[1] - self.scene.grid.centres(2) - (self.scene.beam.given_range or 0)
        return (self.on_axis(self.dose) / self.on_axis(self.reference_dose))[
            (past >= _TAIL_CM[0]) & (past <= _TAIL_CM[1])
        ]

    def on_axis(self, plane: Floats) -> Floats:
        return np.asarray(plane[:, np.abs(self.scene.grid.centres(0)) < self.scene.grid.steps[0]].mean(axis=1))


def agreement(path: Path, mode: str = "refined", physics: str = "full", scatter: bool = True) -> Agreement:
    """Gamma is global, 2 % / 1 mm, above 10 % of Geant4's maximum and within the case's region."""
    changes = {"beam.physics": physics, **({} if scatter else {"collimator.scatter": False})}
    result = compute(load_scene(path).with_values(changes), mode)
    with np.load(path.with_suffix(".npz")) as stored:
        dose, let, region = stored["dose"].astype(np.float64), stored["let"].astype(np.float64), stored.get("region")

    def plane(values: Array) -> Floats:
        return np.asarray(values[:, np.abs(result.y) < result.scene.grid.steps[1]].mean(axis=1, dtype=np.float64))

    own, axes = plane(result.dose), (result.z, result.x)
    own_let = np.full_like(own, np.nan) if result.let is None else plane(result.let)
    comparison = compare(axes, dose, axes, own, Criteria(2, 0.1, 10), mask=region)
    return Agreement(path.stem, result.scene, own, own_let, dose, let, comparison)
