"""What a calculation gives."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Array, Floats, Floats32
from .calculation.cutoffs import cutoffs, lateral_interval
from .scene import Mode, Scene


@dataclass(frozen=True)
class Statistics:
    """The paper's table. All but the first are per original beam; lengths are in cm and volumes in cm3."""

    original_beams: int
    m2: float
    m3: float
    m4: float
    final_beams: float
    path_length: float
    effective_volume: float

    @property
    def splits(self) -> float:
        return self.m2 + self.m3 + self.m4


@dataclass(frozen=True, eq=False)
class Result:
    """The arrays are read-only and indexed [z, y, x]. `scene` is the one computed, with its mode set."""

    scene: Scene
    dose: Floats32  # the paper's D/U, as the mean over each voxel
    density: Floats32  # stopping power relative to water
    gamma_xy: Floats32  # 1/cm
    splits: Array  # how many happened in each voxel
    statistics: Statistics
    seconds: float
    warnings: tuple[str, ...] = ()
    uncertainty: Floats32 | None = None  # the standard error of a monte-carlo dose

    def __post_init__(self) -> None:
        for name, value in list(vars(self).items()):
            if isinstance(value, np.ndarray):
                # A view, because other modes go on reading the voxels, and numba compiles anew for read-only arrays.
                view = value.view()
                view.flags.writeable = False
                object.__setattr__(self, name, view)

    @property
    def mode(self) -> Mode:
        return self.scene.splitting.mode

    @property
    def x(self) -> Floats:
        """Voxel centres in cm, ascending; likewise `y` and `z`."""
        return self.scene.grid.centres(0)

    @property
    def y(self) -> Floats:
        return self.scene.grid.centres(1)

    @property
    def z(self) -> Floats:
        return self.scene.grid.centres(2)

    @cached_property
    def maximum(self) -> float:
        """Of the dose."""
        return float(self.dose.max())

    @property
    def d_int(self) -> Floats32:
        """The paper's distance to an interface, in cm."""
        return interface_distances(self.scene, self.gamma_xy)


def interface_distances(scene: Scene, gamma_xy: Floats32) -> Floats32:
    """d_int for any part of the scene's gamma_xy."""
    from .kernels.heterogeneity import fill_interface_distance
    from .kernels.numerics import F

    d_int = np.empty(gamma_xy.shape, np.float32)
    kappa_rho, farthest = F(cutoffs(scene, "paper").rho), F(2 * lateral_interval(scene.grid))
    fill_interface_distance(gamma_xy.flatten(), kappa_rho, farthest, d_int.reshape(-1))
    return d_int
