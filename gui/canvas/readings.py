"""What a picture says of a part and of a point, in the window's words."""

from math import isfinite

import numpy as np

from ...engine import Scene
from ...engine.analysis import GAMMA_CAP
from ...engine.model import AXES, Collimator, Compensator, Insert, Plate, Position, Slice, Wedge, thickness_at
from ..core.freshness import Freshness
from ..core.quantities import GAMMA_INDEX
from ..core.scales import gray_text
from ..core.session import Session
from .drawn_parts import DrawnPart, Plane
from .labels import signed
from .slice_source import SliceSource


def millimetres(*lengths: float) -> str:
    """From lengths in cm."""
    return " × ".join(signed(round(10 * length, 1)) for length in lengths) + " mm"


def depth_text(depth: float) -> str:
    return f"{signed(round(depth, 2))} cm deep" if depth >= 0 else f"{signed(round(-depth, 2))} cm before the surface"


def dimensions(scene: Scene, part: DrawnPart, plane: Plane, surface: float) -> str:
    """Its size, in the order of the screen's width and height, and its place."""
    own, extent = scene.value(part.key), part.extent
    lateral, (low, high) = AXES[plane.axes[0]], extent[0]
    if isinstance(own, Insert):
        seen = np.argsort(np.abs(own.own_axes[:, plane.normal]))[:2]
        seen = seen[np.argsort(-np.abs(own.own_axes[seen, plane.axes[1 if plane.is_side else 0]]))]
        is_round = all(own.size_keys[axis] == "diameter" for axis in seen)
        sizes = np.ptp(extent, axis=1)[:: -1 if plane.is_side else 1] if own.corners else 2 * own.half_size[seen]
        words = [f"Ø {millimetres(sizes[0])}" if is_round else millimetres(*sizes)]
        if any(own.rotation):
            words.append(f"turned {signed(round(own.rotation[np.abs(own.rotation).argmax()], 1))}°")
        words.append(f"{lateral} = {signed(round(own.center[plane.axes[0]], 2))} cm")
        if not plane.is_side:
            words.append(f"y = {signed(round(own.center[1], 2))} cm")
        elif is_round:
            words.append(f"centre {depth_text(surface - own.center[2])}")
        else:
            words.append("depth {} to {} cm".format(*(signed(round(surface - z, 2)) for z in extent[1, ::-1])))
    elif isinstance(own, Collimator):
        opening = f"Ø {millimetres(own.diameter)}" if own.diameter else millimetres(*np.ptp(own.bounds, axis=1))
        words = [f"Opening {opening}", depth_text(surface - own.z)]
    elif isinstance(own, Compensator):
        words = [f"Offset {millimetres(own.offset[plane.axes[0]])}", depth_text(surface - own.z)]
    elif isinstance(own, Plate | Wedge) and scene.compensator:
        thickness = float(np.max(own.thickness))
        water = millimetres(thickness * scene.compensator.matter.density)
        words = [f"{millimetres(thickness)} thick, as {water} of water"]
        words.append(f"{lateral} = {signed(round(low, 2))} to {signed(round(high, 2))} cm")
    else:
        words = [depth_text(surface - extent[1, 0]) if plane.is_side else millimetres(*np.ptp(extent, axis=1))]
    return " · ".join(words)


def thickness_text(scene: Scene, point: Position) -> str:
    thickness = float(thickness_at(scene.compensator, np.array(point[0]), np.array(point[1])))
    return f"Compensator {millimetres(thickness)} thick"


def place_text(session: Session, point: Position) -> str:
    return f"x = {signed(point[0], 2)}, y = {signed(point[1], 2)}, {depth_text(session.scales.depth(point[2]))}"


def _dose_text(session: Session, name: str, plane: Slice, voxel: tuple[int, int]) -> str:
    dose, percent = float(plane.dose[voxel]), session.scales.percent
    if not isfinite(dose):
        return "No value in the file"
    error = "" if plane.uncertainty is None else f" ± {percent(plane.uncertainty[voxel]):.1f}"
    relative = f"{percent(dose):.1f}{error} %"
    return f"{name} {gray_text(dose)} ({relative})" if session.scales.is_in_gray else f"{name} {relative}"


def values_at(session: Session, slices: SliceSource, normal: int, point: Position, is_reference: bool) -> list[str]:
    """The dose, its LET, the quantity on show and the density at a point on show; nothing from a stale result."""
    shown = session.results.shown(slices.source(is_reference), normal)
    if shown is None or shown.freshness is Freshness.STALE:
        return []
    plane, voxel = shown.slice, shown.slice.voxel(point)
    words = [_dose_text(session, "Dose", plane, voxel)]
    other = session.results.shown("file", normal) if session.results.reference == "file" and not is_reference else None
    if other and other.freshness is not Freshness.STALE and isfinite(other.slice.dose[other.slice.voxel(point)]):
        words.append(_dose_text(session, "imported", other.slice, other.slice.voxel(point)))
    if "let" in plane.quantities and (let := float(plane.quantities["let"][voxel])):
        words.append(f"LET {let:.3g} keV/µm")
    found, quantity = slices.values(is_reference, normal), slices.quantity
    is_another = session.view.now.quantity not in ("dose", "density", "let")
    if is_another and found and found.values is not None and found.freshness is not Freshness.STALE:
        plain = found.values[found.shown.slice.voxel(point)]
        value, unit = (session.scales.percent(float(plain)), "%") if quantity.is_dose else (float(plain), quantity.unit)
        number = f"{signed(float(f'{value:.3g}'))} {unit}".strip() if isfinite(value) else "not counted"
        if quantity.is_dose and session.scales.is_in_gray and isfinite(value):
            number = f"{gray_text(float(plain))} ({number})"
        is_capped = quantity is GAMMA_INDEX and value >= GAMMA_CAP
        words.append(f"{quantity.name} {number} or more" if is_capped else f"{quantity.name} {number}")
    return [*words, f"density {plane.density[voxel]:.3g}"]
