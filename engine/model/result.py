"""What a calculation gives."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from ..arrays import Array, Floats, Floats32
from .quantities import ScoredQuantity, error_of_mean, mean_of_planes
from .scene import Scene
from .splitting import PAPER_CUTOFFS, ModeName


@dataclass(frozen=True)
class Statistics:
    """The counts of the paper's table. All but the first are per original beam; lengths in cm, volumes in cm3."""

    original_beams: int
    m2: float
    m3: float
    m4: float
    final_beams: float
    path_length: float
    effective_volume: float

    @property
    def splits(self) -> float:
        """The number of splits of any multiplicity, per original beam."""
        return self.m2 + self.m3 + self.m4


@dataclass(frozen=True, eq=False)
class Result:
    """A dose with the other arrays and the statistics of its calculation.

    The arrays are read-only and indexed [z, y, x]. `scene` is the one computed, with its mode set.
    """

    scene: Scene
    dose: Annotated[
        Floats32,  # the paper's D/U, as the mean over each voxel
        ScoredQuantity(
            "Dose",
            "Dose, relative to the open field at the reference depth",
            "The dose as a colour wash over the density.",
            across_band=mean_of_planes,
        ),
    ]
    density: Annotated[
        Floats32,
        ScoredQuantity(
            "Density",
            "Stopping power relative to water",
            "The voxels that every mode reads. Density means stopping power relative to water.",
        ),
    ]
    gamma_xy: Annotated[
        Floats32,
        ScoredQuantity(
            "Density gradient γxy",
            "Lateral density gradient γxy (1/cm)",
            "The paper's effective lateral density gradient. It has nothing to do with the gamma index.",
            is_in_report=False,
        ),
    ]
    splits: Annotated[
        Array, ScoredQuantity("Splits", "Splits in each voxel", "Where beams split.", is_count=True, is_in_report=False)
    ]
    statistics: Statistics
    seconds: float
    warnings: tuple[str, ...] = ()
    uncertainty: Annotated[
        Floats32 | None,
        ScoredQuantity(
            "Uncertainty",
            "Standard error of the Monte Carlo dose",
            "The statistical uncertainty of Monte Carlo in each voxel: one standard error, in the units of the dose.",
            across_band=error_of_mean,
            is_optional=True,
            is_in_report=False,
        ),
    ] = None
    let: Annotated[
        Floats32 | None,  # in keV/um; with the full physics, and 0 where the dose is below 0.01
        ScoredQuantity(
            "LET",
            "LET in water (keV/µm)",
            "The linear energy transfer, averaged over the dose. It is hidden where there is almost no dose.",
            is_dose_averaged=True,
            is_optional=True,
        ),
    ] = None

    def __post_init__(self) -> None:
        for name, values in self.quantities.items():
            if isinstance(values, np.ndarray):
                # A view, because other modes go on reading the voxels, and numba compiles anew for read-only arrays.
                view = values.view()
                view.flags.writeable = False
                object.__setattr__(self, name, view)

    @property
    def quantities(self) -> dict[str, Array]:
        """The arrays that it holds, by their names in SCORED_QUANTITIES."""
        return {name: values for name in SCORED_QUANTITIES if (values := getattr(self, name)) is not None}

    @property
    def mode(self) -> ModeName:
        """The name of the mode in which it was computed."""
        return self.scene.splitting.mode

    @property
    def x(self) -> Floats:
        """The ascending voxel centres along x, in cm."""
        return self.scene.grid.centres(0)

    @property
    def y(self) -> Floats:
        """The ascending voxel centres along y, in cm."""
        return self.scene.grid.centres(1)

    @property
    def z(self) -> Floats:
        """The ascending voxel centres along z, in cm. The beam enters at the last."""
        return self.scene.grid.centres(2)

    @cached_property
    def maximum(self) -> float:
        """The highest dose in any voxel, relative to the open field at the reference depth."""
        return float(self.dose.max())

    @property
    def d_int(self) -> Floats32:
        """The paper's distance to an interface, in cm, as [z, y, x]."""
        return interface_distances(self.scene, self.gamma_xy)


SCORED_QUANTITIES: dict[str, ScoredQuantity] = {
    name: hint.__metadata__[0] for name, hint in Result.__annotations__.items() if hasattr(hint, "__metadata__")
}


def interface_distances(scene: Scene, gamma_xy: Floats32) -> Floats32:
    """The paper's distance to an interface, d_int, as the kernels' `interface_distance` gives it for one beam.

    Args:
        scene: Gives kappa_rho, and the voxel size that caps the distance.
        gamma_xy: Any part of the scene's lateral density gradient, in 1/cm.

    Returns:
        Distances in cm, in the shape of `gamma_xy`.
    """
    kappa_rho, farthest = scene.splitting.cutoffs(PAPER_CUTOFFS).rho, 2 * scene.grid.lateral_interval
    return np.asarray(np.minimum(kappa_rho / np.maximum(gamma_xy, 1e-20), farthest), np.float32)
