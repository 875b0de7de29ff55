"""A compensator that ends the range on a plane or on the far side of the target, by ray tracing. Lengths are in cm."""

from dataclasses import dataclass
from math import ceil, floor
from typing import Any

import numpy as np

from ..arrays import Array, Floats, Floats32
from ..calculation.curve import beam_curve
from ..calculation.workers import Cancel, Workers
from ..errors import InputError
from ..geometry.opening import is_open
from ..geometry.solids import bounds
from ..physics.field import Fan
from ..scene import Compensator, Scene, ThicknessMap
from ..scene.scene import new_compensator
from .target import target_fractions
from .water_depth import Rays, depth_in_phantom

_BORDER = 1.0  # round the field, so that a misaligned compensator still covers it
_MOST_CELLS = 250  # along a side
_THICKEST = 100.0
_LEAST_RANGE = 0.5
_SLACK = 0.005  # A shortfall below this is rounding.


@dataclass(frozen=True, eq=False)
class Survey:
    """What the scene's design asks for. `depth` is the water-equivalent depth that each ray is to reach."""

    rays: Rays
    cell: float  # on the isocentre plane
    depth: Floats
    deepest: float  # of the rays that pass the collimator and meet the target
    widest: float | None  # from the near side of the target to the end of the range; None for a plane
    notes: tuple[str, ...]

    @property
    def range(self) -> float:
        """The least that will do, in whole mm."""
        return max(_rounded_up(self.deepest), _LEAST_RANGE)

    @property
    def modulation(self) -> float | None:
        return None if self.widest is None else min(_rounded_up(self.widest), self.range)

    @property
    def shortfall(self) -> float:
        """By how much the beam's range is too short; 0 if it is not."""
        missing = self.deepest - beam_curve(self.rays.scene.beam).range
        return missing if missing > _SLACK else 0.0

    @property
    def needs(self) -> str:
        spread = "" if self.modulation is None else f" and a modulation of {self.modulation:g} cm"
        return f"a range of {self.range:g} cm{spread}"

    def changes(self, fit_beam: bool = False) -> dict[str, Any]:
        """The keys to set. The map replaces plates and wedges; an offset stays, as the misalignment that it is."""
        scene = self.rays.scene
        if self.shortfall and not fit_beam:
            raise InputError(
                f"beam.range is {self.shortfall:.2f} cm too short: the design needs {self.needs}. "
                "Set the beam so, or let the design fit it."
            )
        beam_range, changes = beam_curve(scene.beam).range, dict[str, Any]()
        if fit_beam:
            beam_range = self.range
            modulation = min(scene.beam.modulation, beam_range) if self.modulation is None else self.modulation
            changes |= {"beam.range": beam_range, "beam.modulation": modulation}
        compensator = scene.compensator or Compensator(**new_compensator(scene))
        changes |= {} if scene.compensator else {"compensator": compensator}
        parts = {"map": self._map(compensator, beam_range), "plates": (), "wedges": ()}
        return changes | {f"compensator.{key}": value for key, value in parts.items()}

    def _map(self, compensator: Compensator, beam_range: float) -> ThicknessMap:
        density = compensator.matter.density
        thickness = np.maximum(beam_range - self.depth, 0) / (density * self.rays.obliquity)
        if thickness.max() > _THICKEST:
            raise InputError(
                f"The compensator would be {thickness.max():.0f} cm thick, past the limit of {_THICKEST:g} cm; "
                "choose a denser material for it."
            )
        x, y = (
            np.round((aims[[0, -1]] + [-self.cell / 2, self.cell / 2]) * magnification, 6).tolist()
            for aims, magnification in zip(
                (self.rays.x, self.rays.y), _magnifications(self.rays.scene, compensator.z), strict=True
            )
        )
        # Short numbers are easier to edit, and these cost at most 0.15 mm of range.
        return ThicknessMap(x=x, y=y, thickness=thickness.round(2 if density < 2 else 3).tolist())


def design_compensator(
    scene: Scene,
    smearing: float | None = None,
    *,
    plane: float | None = None,
    margin: float | None = None,
    fit_beam: bool = False,
) -> Scene:
    """The scene with a thickness map that ends the range on the far side of its target, or at the height `plane`.

    What is not given comes from `scene.design`, and what is given is saved there. A range that is too short raises
    InputError, unless `fit_beam` sets the range and the modulation to what the target needs.
    """
    given = {"design.smearing": smearing, "design.plane": plane, "design.margin": margin}
    scene = scene.with_values({key: value for key, value in given.items() if value is not None})
    return scene.with_values(survey(scene).changes(fit_beam))


def survey(scene: Scene, cancel: Cancel | None = None) -> Survey:
    from ..calculation.medium import voxelise

    design, (bottom, top) = scene.design, scene.grid.z
    if design.plane is None and not scene.targets:
        raise InputError("There is nothing to design for; give an insert target = true, or set design.plane.")
    if design.plane is not None and not bottom <= design.plane <= top:
        raise InputError(f"design.plane = {design.plane:g} is outside the grid; choose a z from {bottom:g} to {top:g}.")
    rays, cell = _rays_over_the_field(scene)
    with Workers(cancel=cancel) as workers:
        density = voxelise(scene, workers).density
        if design.plane is None:
            near, far = _surfaces(rays, target_fractions(scene, workers))
        else:
            near, far = None, np.full(rays.shape, design.plane)
        workers.check()
    on_target = np.isfinite(far)
    in_field = on_target & is_open(scene.collimator, *rays.at(scene.collimator.z))
    if not in_field.any():
        raise InputError("No ray through the collimator meets the target; move the target, or open the collimator.")
    depth = depth_in_phantom(rays, density, _continued(far)) + design.margin
    deepest = float(depth[in_field].max())
    height = scene.compensator.z if scene.compensator else new_compensator(scene)["z"]
    cell_x, cell_y = (cell * magnification for magnification in _magnifications(scene, height))
    depth = greatest_within(np.minimum(depth, deepest), design.smearing / cell_x, design.smearing / cell_y)
    widest = None if near is None else float((depth - depth_in_phantom(rays, density, near))[in_field].max())
    is_cut_off = near is not None and bool((on_target & ~in_field).any())
    return Survey(rays, cell, depth, deepest, widest, _notes(scene, is_cut_off))


def greatest_within(values: Floats, radius_x: float, radius_y: float) -> Floats:
    """For each cell [y, x], the greatest value within an ellipse about it. The radii are in cells."""
    rows, columns = (
        min(int(radius + 1e-6), size) for radius, size in zip((radius_y, radius_x), values.shape, strict=True)
    )
    padded = np.pad(values, ((rows, rows), (columns, columns)), mode="edge")
    height, width = values.shape
    greatest, along_chord, reach = values, padded[:, columns : columns + width], 0
    # From the rim inwards the chords lengthen, so each builds on the last.
    for row in range(rows, -1, -1):
        half_chord = radius_x * np.sqrt(max(1 - (row / radius_y) ** 2, 0)) if row else radius_x
        while reach < min(int(half_chord + 1e-6), columns):
            reach += 1
            for start in (columns - reach, columns + reach):
                along_chord = np.maximum(along_chord, padded[:, start : start + width])
        for start in (rows - row, rows + row):
            greatest = np.maximum(greatest, along_chord[start : start + height])
    return greatest


def _magnifications(scene: Scene, z: float) -> tuple[float, float]:
    return Fan(scene, 0).magnification(z), Fan(scene, 1).magnification(z)


def _rounded_up(length: float) -> float:
    return ceil(10 * (length - _SLACK)) / 10


def _rays_over_the_field(scene: Scene) -> tuple[Rays, float]:
    """One along each original beam, unless that makes too many; and their interval."""
    spans = [
        Fan(scene, axis).footprints().centres[[0, -1]] / magnification + [-_BORDER, _BORDER]
        for axis, magnification in enumerate(_magnifications(scene, scene.collimator.z))
    ]
    cell = scene.beam.spacing * ceil(np.ptp(spans, axis=1).max() / scene.beam.spacing / _MOST_CELLS)
    x, y = (cell * (np.arange(floor(low / cell), ceil(high / cell), dtype=np.float64) + 0.5) for low, high in spans)
    return Rays(scene, x, y), cell


def _surfaces(rays: Rays, fractions: Floats32) -> tuple[Floats, Floats]:
    """The z at which each ray first enters the target and last leaves it; NaN where it misses."""
    near, far = np.full(rays.shape, np.nan), np.full(rays.shape, np.nan)
    step, half = rays.scene.grid.steps[2], fractions.max() / 2
    above: Array = np.zeros(rays.shape)
    for top, met in rays.descend(fractions):
        is_inside = met >= half
        # The partial volumes on either side of a surface place it within the voxel.
        near = np.where(is_inside & np.isnan(near), top + step * (above + met - 1), near)
        far = np.where(is_inside, top - step * met, np.where(above >= half, far - step * met, far))
        above = met
    return near, far


def _continued(heights: Floats) -> Floats:
    """Rays that miss the target end as deep as the nearest that meet it: they make its lateral penumbra."""
    while (missing := np.isnan(heights)).any():
        padded = np.pad(heights, 1, mode="edge")
        beside = np.array([padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]])
        with np.errstate(invalid="ignore"):
            heights = np.where(missing, np.nansum(beside, axis=0) / np.isfinite(beside).sum(axis=0), heights)
    return heights


def _notes(scene: Scene, is_cut_off: bool) -> tuple[str, ...]:
    low, high = np.transpose(scene.grid.extents)
    reaches = [bounds(target) for target in scene.targets if scene.design.plane is None]
    notes = {
        "Part of the target lies outside the field.": is_cut_off,
        "Part of the target lies outside the grid, and does not count.": any(
            (least < low - 1e-6).any() or (most > high + 1e-6).any() for least, most in reaches
        ),
        "The compensator's offset misaligns the design.": scene.compensator and any(scene.compensator.offset),
    }
    return tuple(note for note, applies in notes.items() if applies)
