"""The original beams, on the plane where they are generated. Lengths are in cm, in the scene's coordinates."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import partial
from math import ceil, floor, sqrt
from typing import Self, TypeVar

import numpy as np

from ..arrays import Array, Floats
from ..errors import InputError
from ..geometry import opening
from ..geometry.compensator import thickness_at
from ..scene import Scene
from ..scene.scene import MAX_ORIGINAL_BEAMS
from .penumbra import REACH_IN_SIGMAS, Footprints, accepted_part

Height = TypeVar("Height", float, Floats)

# Work on many beams is done in parts, which bounds its memory and lets it be cancelled.
BEAMS_AT_ONCE, _ROWS_AT_ONCE = 16_384, 256
_NEGLIGIBLE_FRACTION = 1e-3
_PARTS, _LEAST_STEP_CM = 4, 0.15
_NARROWEST = 1e-4  # of a whole cell's variance; keeps a sliver of a beam from having no width at all


@dataclass(frozen=True, eq=False)
class Phase:
    """The beams' central rays and moments along one lateral axis. A slope is the shift per cm of descent."""

    cell: Array  # i, for the beam that is aimed at (i + 1/2) spacing on the isocentre plane
    position: Floats
    slope: Floats
    variance: Floats
    covariance: Floats
    angular: Floats

    def __getitem__(self, chosen: Array | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))


@dataclass(frozen=True, eq=False)
class Field:
    """The beams in rows of ascending y. `particles` is in cm2: the open field's fluence at the isocentre is 1."""

    x: Phase
    y: Phase
    particles: Floats

    def __len__(self) -> int:
        return len(self.particles)

    def __getitem__(self, chosen: Array | slice) -> "Field":
        return Field(self.x[chosen], self.y[chosen], self.particles[chosen])


@dataclass(frozen=True)
class Fan:
    """The rays of one virtual source, along x (0) or y (1)."""

    scene: Scene
    axis: int

    def magnification(self, z: Height) -> Height:
        """Of the plane at height z, relative to the isocentre's."""
        return 1 - z / self.scene.beam.source_height[self.axis]

    @property
    def per_focal_distance(self) -> float:
        return 1 / (self.scene.beam.source_height[self.axis] - self.scene.entry_z)

    @property
    def cell(self) -> float:
        """The width of one beam's cell on the plane of generation."""
        return self.scene.beam.spacing * self.magnification(self.scene.entry_z)

    @property
    def angular_sigma(self) -> float:
        return self.scene.beam.source_size[self.axis] * self.per_focal_distance

    @property
    def lever(self) -> float:
        """From the collimator down to the plane of generation."""
        return self.scene.collimator.z - self.scene.entry_z

    @property
    def cells(self) -> tuple[int, int]:
        """The first i and the end, of the beams at (i + 1/2) spacing on the isocentre plane that reach the opening."""
        collimator = self.scene.collimator
        cell = self.scene.beam.spacing * self.magnification(collimator.z)
        margin = REACH_IN_SIGMAS * self.angular_sigma * self.lever if collimator.penumbra else 0.0
        low, high = collimator.bounds[self.axis]
        return floor((low - margin) / cell), ceil((high + margin) / cell)

    def footprints(self) -> Footprints:
        """Those beams, traced back to the opening."""
        cell = self.scene.beam.spacing * self.magnification(self.scene.collimator.z)
        centres = (np.arange(*self.cells, dtype=np.float64) + 0.5) * cell
        return Footprints(centres, cell, self.angular_sigma * self.lever)

    def edges(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        """At height z in air: the two edges of the field, and the variance of their blur."""
        collimator, beam = self.scene.collimator, self.scene.beam
        low, high = collimator.bounds[self.axis]
        blur = beam.source_size[self.axis] * (collimator.z - z) / (beam.source_height[self.axis] - collimator.z)
        if not collimator.penumbra:
            cell = beam.spacing * self.magnification(collimator.z)
            low, high = cell * ceil(low / cell - 0.5), cell * floor(high / cell + 0.5)
            blur = self.angular_sigma * (self.scene.entry_z - z)
        growth = self.magnification(z) / self.magnification(collimator.z)
        return low * growth, high * growth, blur**2

    def variance_in_air(self, z: Floats) -> Floats:
        """Of a whole beam that nothing has scattered."""
        cell = self.scene.beam.spacing * self.magnification(z)
        return np.asarray(cell**2 / 12 + (self.angular_sigma * (self.scene.entry_z - z)) ** 2)

    def whole_beams(self, at_collimator: Floats) -> Phase:
        """The beams with these central rays, before the collimator takes anything from them."""
        position = at_collimator * self.magnification(self.scene.entry_z) / self.magnification(self.scene.collimator.z)
        variance = np.full_like(position, self.cell**2 / 12)
        covariance = variance * self.per_focal_distance
        angular = self.angular_sigma**2 + covariance * self.per_focal_distance
        return Phase(
            np.floor(position / self.cell), position, position * self.per_focal_distance, variance, covariance, angular
        )

    def trimmed(self, whole: Phase, spread: float, mean: Floats, variance: Floats) -> Phase:
        """The part of each beam whose offset at the collimator has this mean and variance, not 0 and `spread`."""
        position_gain = (whole.variance - self.lever * whole.covariance) / spread
        slope_gain = (whole.covariance - self.lever * whole.angular) / spread
        narrowing = np.maximum(variance, _NARROWEST * spread) - spread
        return Phase(
            whole.cell,
            whole.position + position_gain * mean,
            whole.slope + slope_gain * mean,
            whole.variance + position_gain**2 * narrowing,
            whole.covariance + position_gain * slope_gain * narrowing,
            whole.angular + slope_gain**2 * narrowing,
        )


def original_beams(scene: Scene, check: Callable[[], None] = lambda: None) -> Field:
    """`check` is called now and then, and may raise to end the work."""
    field = _collimated(scene, check)
    return _divided_at_steps(scene, field, check) if scene.splitting.mode == "refined" and scene.compensator else field


def _refuse_beyond_limit(beams: int) -> None:
    """A scene has passed this limit, but a division at the compensator's steps adds to its beams."""
    if beams > MAX_ORIGINAL_BEAMS:
        raise InputError(
            f"the field needs {beams:,} original beams, past the limit of {MAX_ORIGINAL_BEAMS:,}; "
            "coarsen beam.spacing, close the collimator or reduce beam.source_size"
        )


def in_parts(work: Callable[[slice], Array], count: int, together: int, check: Callable[[], None]) -> Array:
    """Joins what `work` gives for each part of range(count)."""
    parts = []
    for first in range(0, max(count, 1), together):
        check()
        parts.append(work(slice(first, first + together)))
    return np.concatenate(parts)


def _collimated(scene: Scene, check: Callable[[], None]) -> Field:
    fans = Fan(scene, 0), Fan(scene, 1)
    footprints = fans[0].footprints(), fans[1].footprints()
    if not scene.collimator.penumbra:
        xs, ys = footprints[0].centres, footprints[1].centres
        row, column = np.nonzero(
            in_parts(lambda rows: opening.is_open(scene.collimator, xs, ys[rows]), len(ys), _ROWS_AT_ONCE, check)
        )
        x, y = fans[0].whole_beams(xs[column]), fans[1].whole_beams(ys[row])
        return Field(_made_round(x, *fans), _made_round(y, *fans), np.full(len(row), scene.beam.spacing**2))
    accepted = accepted_part(*footprints, *opening.rectangles(scene.collimator), check)
    check()
    passing = accepted.fraction > _NEGLIGIBLE_FRACTION * accepted.fraction.max(initial=0)
    x, y = (
        fan.trimmed(fan.whole_beams(prints.centres[index]), prints.variance, mean[passing], variance[passing])
        for fan, prints, index, mean, variance in zip(
            fans, footprints, np.nonzero(passing)[::-1], accepted.mean, accepted.variance, strict=True
        )
    )
    return Field(x, y, accepted.fraction[passing] * scene.beam.spacing**2)


def _made_round(beams: Phase, fan_x: Fan, fan_y: Fan) -> Phase:
    """The paper's initial moments, which average over the two sources."""
    variance = fan_x.cell * fan_y.cell / 12
    covariance = variance * sqrt(fan_x.per_focal_distance * fan_y.per_focal_distance)
    # From a point source, the paper's theta^2 would leave a negative local angular variance.
    angular = max((fan_x.angular_sigma**2 + fan_y.angular_sigma**2) / 2, covariance**2 / variance)
    each = np.ones_like(beams.position)
    return replace(beams, variance=variance * each, covariance=covariance * each, angular=angular * each)


def _offsets_of_parts(along: Phase) -> Floats:
    return np.asarray(np.sqrt(12 * along.variance)[:, None] * ((np.arange(_PARTS) + 0.5) / _PARTS - 0.5))


def _meet_a_step(scene: Scene, field: Field, axis: int, some: slice) -> Array:
    along, other = (field.x, field.y)[axis][some], (field.x, field.y)[1 - axis][some]
    points = (along.position[:, None] + _offsets_of_parts(along), other.position[:, None])[:: 1 - 2 * axis]
    return np.asarray(np.ptp(thickness_at(scene.compensator, *points), axis=1) > _LEAST_STEP_CM)


def _divided_at_steps(scene: Scene, field: Field, check: Callable[[], None]) -> Field:
    """Each beam whose cell holds a step of the compensator, as narrower ones that each meet one thickness."""
    for axis in (0, 1):
        along = (field.x, field.y)[axis]
        has_step = in_parts(partial(_meet_a_step, scene, field, axis), len(field), BEAMS_AT_ONCE, check)
        _refuse_beyond_limit(len(field) + (_PARTS - 1) * int(has_step.sum()))
        mother, part = np.nonzero(has_step[:, None] | (np.arange(_PARTS) == 0))
        field, offset = field[mother], _offsets_of_parts(along)[mother, part] * has_step[mother]
        along, count = along[mother], np.where(has_step[mother], _PARTS, 1)
        per_focal_distance, kept = along.covariance / along.variance, 1 / count**2
        narrowed = Phase(
            along.cell,
            along.position + offset,
            along.slope + offset * per_focal_distance,
            kept * along.variance,
            kept * along.covariance,
            along.angular - (1 - kept) * along.covariance * per_focal_distance,
        )
        field = Field(field.x if axis else narrowed, narrowed if axis else field.y, field.particles / count)
    return field
