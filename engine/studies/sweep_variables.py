"""The numbers of a scene that can be swept, in the user's words."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil, floor, isfinite
from typing import Any

from pydantic import BaseModel

from ..api import load_curve, load_regions
from ..errors import InputError
from ..model import MAX_RANGE, Beam, Collimator, Matter, Region, Scene, Splitting, suggestion
from ..physics import energy_for_range
from ..progress import Cancel
from ..transport import mode_of
from .design import plan_compensator

AIR_GAP = "air_gap"
_TITLES = {
    "offset": "misalignment",
    "kappa_rho": "interface step κρ",
    "kappa_n": "least share κn",
    "kappa_r": "least range κR",
}
_USUAL_SPANS = {
    "offset": (-0.5, 0.5),
    "smearing": (0.0, 0.6),
    "margin": (0.0, 0.5),
    "range_spread": (0.0, 0.3),
    "modulation": (0.0, 0.5),
    "source_size": (0.0, 2.0),
    "source_height": (200.0, 1000.0),
    "kappa_n": (0.01, 0.21),
    "kappa_r": (0.0, 0.5),
    "kappa_rho": (0.05, 0.55),
    "seed": (1, 11),
}
_SIZES = {"density", "radiation_length", "size", "diameter", "length", "thickness", "histories", "spacing"}
_SIZES |= {"water_thickness", "pitch", "spot_size", "meterset"}


@dataclass(frozen=True)
class SweepVariable:
    """One number of a scene that can be swept.

    `value` is the one in force, also where the scene leaves it empty. `span` is a range to begin with.
    """

    key: str
    part: str
    title: str
    unit: str
    value: float
    span: tuple[float, float]
    is_count: bool = False

    @property
    def name(self) -> str:
        """Its part and its title, such as "Compensator: air gap"."""
        return f"{self.part}: {self.title}"

    @property
    def label(self) -> str:
        """Its name with its unit, for an axis or a column."""
        return f"{self.name} ({self.unit})" if self.unit else self.name


def variables_of(scene: Scene) -> list[SweepVariable]:
    """The numbers of a scene that can be swept: all but the corners of polygons and the cells of a map.

    Args:
        scene: The beam line and the phantom.
    """
    found = [variable for key, name in _parts(scene) for variable in _numbers_in(scene, key, name)]
    if scene.compensator:
        surface = _surface(scene)
        least, most = (round(z - surface, 6) for z in _compensator_heights(scene))
        gap = SweepVariable(
            AIR_GAP, "Compensator", "air gap", "cm", round(scene.compensator.z - surface, 6), (least, most)
        )
        found.insert(0, gap)
    elif shifter := scene.range_shifter:
        surface = _surface(scene)
        least = round((scene.entry_z if scene.collimator.retracted else scene.collimator.z) - surface, 6)
        now = round(shifter.z - surface, 6)
        found.insert(0, SweepVariable(AIR_GAP, "Range shifter", "air gap", "cm", now, (least, max(now, least + 20))))
    voxel = min(scene.grid.spacing)
    return [*found, SweepVariable("grid.spacing", "Grid", "voxel size, all axes", "cm", voxel, (voxel, 3 * voxel))]


def variable_named(scene: Scene, key: str) -> SweepVariable:
    """The variable with this dotted key, or `air_gap`. Raises InputError if it is no single number."""
    known = {variable.key: variable for variable in variables_of(scene)}
    if key.lower() in known:
        return known[key.lower()]
    if key.lower() == AIR_GAP or (key.lower().startswith("compensator.") and not scene.compensator):
        raise InputError(f"{key} cannot be swept: the scene has no compensator; add one")
    if type(value := scene.value(key.lower())) is float:
        return SweepVariable(key.lower(), "Scene", key.lower(), "cm", value, (value - 0.5, value + 0.5))
    raise InputError(f"{key} is not a single number of this scene; {suggestion(key, known)}")


def changes_at(scene: Scene, variable: SweepVariable, value: float, cancel: Cancel | None = None) -> dict[str, Any]:
    """The keys to set for one value. Raises InputError if the scene would be impossible."""
    key, (owner, _, name) = variable.key, variable.key.rpartition(".")
    changes: dict[str, Any] = {key: round(value) if variable.is_count and isfinite(value) else value}
    if key == AIR_GAP:
        changes = {"compensator.z" if scene.compensator else "range_shifter.z": round(_surface(scene) + value, 9)}
    elif name == "density" and scene.value(owner).material and value > 0:
        # The same substance, packed more or less tightly: at its own density, the scene is unchanged.
        matter = scene.value(owner).matter
        changes[f"{owner}.radiation_length"] = matter.radiation_length * matter.density / value
    elif owner == "collimator.center" and scene.collimator.center is None:
        changes = {owner: [value * (name == axis) for axis in "01"]}
    try:
        changed = scene.with_values(changes)
        load_curve(changed.beam)
        return changes | plan_compensator(changed, cancel).changes() if owner == "design" else changes
    except InputError as error:
        raise InputError(f"{variable.name} cannot be {value:g}: {error}") from None


def _surface(scene: Scene) -> float:
    """The z at which the phantom begins. A CT is taken to begin with its crop."""
    if scene.volume:
        return scene.grid.z[1]
    tops = [insert.bounds[1][2] for insert in scene.visible_inserts if insert.material != "air"]
    filled = (one for one in load_regions(scene) if one.region.has_matter and one.region.material != "air")
    tops += [one.frame.to_scene(one.structure.corners)[:, 2].max() for one in filled]
    return min(float(max(tops, default=scene.grid.z[1])), scene.grid.z[1])


def _compensator_heights(scene: Scene) -> tuple[float, float]:
    """The least and the greatest z at which the compensator fits between the grid and the collimator."""
    lowest, highest = scene.grid.z[1], floor(10 * (scene.entry_z + scene.clearance) + 1e-6) / 10
    return lowest, highest if highest > lowest else scene.collimator.z


def _parts(scene: Scene) -> Iterator[tuple[str, str]]:
    if compensator := scene.compensator:
        yield "compensator", "Compensator"
        for kind, parts in (("plate", compensator.plates), ("wedge", compensator.wedges)):
            yield from ((f"compensator.{kind}s.{n}", f"{kind.capitalize()} {n + 1}") for n in range(len(parts)))
        if compensator.map:
            yield "compensator.map", "Thickness map"
    if scene.has_target or scene.design.plane is not None:
        yield "design", "Compensator, redesigned"
    yield "beam", "Beam"
    if scene.range_shifter:
        yield "range_shifter", "Range shifter"
    if scene.scanning and not scene.scanning.layers:
        yield "scanning", "Scanned field"
    if not scene.collimator.retracted:
        yield "collimator", "Collimator"
    for n, insert in enumerate(scene.inserts):
        if not insert.hidden:
            yield f"inserts.{n}", insert.name or f"{insert.shape.capitalize()} {n + 1}"
    for n, region in enumerate(scene.regions):
        if region.has_matter:
            yield f"structures.regions.{n}", region.name or f"Structure {region.number}"
    yield from ((key, key.capitalize()) for key in ("splitting", "grid"))


def _numbers_in(scene: Scene, key: str, part_name: str) -> Iterator[SweepVariable]:
    part = scene.value(key)
    for name, info in type(part).model_fields.items():
        value = getattr(part, name)
        value = _in_force(scene, part, name) if value is None else value
        if not isinstance(info.json_schema_extra, dict) or name.startswith("depth_dose_") or _is_table(value):
            continue
        if isinstance(part, Region) and name == "number":
            continue
        unit, members = (str(info.json_schema_extra[word]) for word in ("unit", "parts"))
        title = _TITLES.get(name, f"{str(info.title)[0].lower()}{str(info.title)[1:]}")
        entries = [("", title, value)]
        if isinstance(value, tuple):
            entries = [(f".{n}", f"{title}, {member}", value[n]) for n, member in enumerate(members.split(","))]
        for suffix, words, number in entries:
            if type(number) in (int, float):
                span = _span(scene, f"{key}.{name}", number)
                yield SweepVariable(f"{key}.{name}{suffix}", part_name, words, unit, number, span, type(number) is int)


def _is_table(value: Any) -> bool:
    return isinstance(value, tuple) and isinstance(value[0], tuple)


def _in_force(scene: Scene, part: BaseModel, name: str) -> Any:
    """What an empty value stands for; None if for nothing."""
    if isinstance(part, Matter) and part.has_matter:
        return vars(part.matter).get(name)
    if isinstance(part, Splitting):
        return getattr(mode_of(scene).cutoffs(scene), name.removeprefix("kappa_"))
    if isinstance(part, Collimator) and name == "center" and part.diameter:
        return (0.0, 0.0)
    if isinstance(part, Beam) and name == "range":
        return round(load_curve(part).range, 3)
    if isinstance(part, Beam) and name == "energy":
        return round(energy_for_range(part.ion, load_curve(part).range), 1)
    return None


def _span(scene: Scene, key: str, value: float) -> tuple[float, float]:
    name = key.rpartition(".")[2]
    low, high = value - 1, value + 1
    if name in ("modulation", "margin") and value:  # The range may have nothing to spare for more.
        low, high = 0.0, value
    elif key == "design.plane":
        low, high = value, min(value + 2, scene.grid.z[1])
    elif name in _USUAL_SPANS:
        low, high = _USUAL_SPANS[name]
    elif name == "thickness" and value:
        low, high = value / 2, value + min(value / 2, max(scene.clearance, 0))
    elif name in _SIZES:
        low, high = (value, 2 * value) if name == "spacing" else (value / 2, 1.5 * value or 1.0)
    elif name == "range":
        low, high = max(low, scene.beam.modulation, 0.5), min(high, MAX_RANGE)
    elif name == "energy":
        shortest, longest = _span(scene, "beam.range", load_curve(scene.beam).range)
        low, high = ceil(energy_for_range(scene.beam.ion, shortest)), floor(energy_for_range(scene.beam.ion, longest))
    elif name == "reference_depth":
        low = max(low, 0.0)
    elif name == "rotation":
        low, high = max(value - 20, -360), min(value + 20, 360)
    elif key == "compensator.z":
        low, high = _compensator_heights(scene)
    elif key == "range_shifter.z":
        low, high = value, value + 10
    elif key == "collimator.z":
        low, high = value - max(scene.clearance, 0), value + (value - scene.entry_z or 10)
    return float(f"{low:.6g}"), float(f"{high:.6g}")
