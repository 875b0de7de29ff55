"""beamsplit compare: reads two doses, says what deserves a look, and prints how well they agree."""

import json
import sys
from argparse import ArgumentTypeError, Namespace
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..engine import InputError
from ..engine.analysis import (
    PROTON_RBE,
    Criteria,
    DoseComparison,
    compare_pair,
    flat_axis,
    is_detector_plane,
    laid_on,
    moved,
    pass_rate_text,
    plane_across,
    span_of,
    takes_points_of_dose,
)
from ..engine.io import read_dose
from ..engine.model import AXES, MM_PER_CM, DoseImage
from ..engine.studies import are_in_different_frames
from .option_types import length

_FAR_APART = 2.0  # a ratio of two maxima that no error of a calculation explains


def compare_files(arguments: Namespace) -> int:
    plane = _plane(arguments.plane)
    dose, reference = read_dose(arguments.dose), read_dose(arguments.reference)
    if not arguments.ignore_frame and are_in_different_frames(dose, reference):
        raise InputError(
            f"{dose.path} and {reference.path} are in different frames of reference, so their positions may not "
            "belong together. Choose doses of the same scan, or add --ignore-frame to compare them as they lie."
        )
    notes = list(dict.fromkeys([*dose.notes, *reference.notes]))
    dose, reference = _placed(_scaled(dose, arguments.scale), reference, plane, notes)
    if arguments.shift:
        reference = moved(reference, MM_PER_CM * np.array(arguments.shift))
    percent, millimetres = arguments.gamma
    found = compare_pair(dose, reference, Criteria(percent, millimetres / 10, arguments.threshold), arguments.threads)
    searched, measured = (reference, dose) if takes_points_of_dose(dose, reference) else (dose, reference)
    _check_points(found, searched, measured)
    if measured is dose:
        notes.append(f"{dose.path} is a plane, so the doses are compared at its points, and its maximum is 100 %.")
    notes += _on_units(dose, reference, arguments.scale)
    if found.outside:
        notes.append(
            f"{found.outside:,} of the {found.points + found.outside:,} points above the threshold in {measured.path} "
            f"lie outside {searched.path}, and are left out. If they count as failures, "
            f"{pass_rate_text(found.pass_rate_of_all)} pass."
        )
    for note in notes:
        print(f"beamsplit: warning: {note}", file=sys.stderr)
    print(json.dumps(_figures(found, arguments)) if arguments.json else _summary(found, measured))
    return 0


def _plane(given: list[str] | None) -> tuple[int, float] | None:
    if given is None:
        return None
    if given[0].lower() not in tuple(AXES):
        raise InputError(f"--plane: {given[0]} must be x, y or z, as in --plane z 12.5")
    try:
        return AXES.index(given[0].lower()), MM_PER_CM * length(given[1])
    except ArgumentTypeError as error:
        raise InputError(f"--plane: {error}") from None


def _scaled(dose: DoseImage, scale: float) -> DoseImage:
    if float(np.nanmax(np.abs(dose.values))) * scale > 1e37:
        raise InputError(f"--scale {scale:g} makes the values of {dose.path} too large; choose a smaller one")
    return dose if scale == 1 else replace(dose, values=dose.values * np.float32(scale))


def _placed(
    dose: DoseImage, reference: DoseImage, plane: tuple[int, float] | None, notes: list[str]
) -> tuple[DoseImage, DoseImage]:
    """A detector's plane goes where --plane says, or else into the other dose if that is a plane too."""
    if plane and not (is_detector_plane(dose) or is_detector_plane(reference)):
        raise InputError("--plane places a detector's plane, and both files say where they lie. Use --shift instead.")

    def place(one: DoseImage, other: DoseImage) -> DoseImage:
        if not is_detector_plane(one):
            return one
        if plane:
            return plane_across(one, *plane)
        if flat_axis(other) is not None:
            return laid_on(one, other)
        notes.append(f"{one.path} is taken to lie at z = {one.positions[2][0] / MM_PER_CM:zg} cm; --plane places it.")
        return one

    reference = place(reference, dose)
    return place(dose, reference), reference


def _check_points(found: DoseComparison, searched: DoseImage, measured: DoseImage) -> None:
    if found.points:
        return
    if not found.outside:
        raise InputError(f"{measured.path}: it holds no dose above 0, so there is nothing to compare.")
    how = "do not overlap" if np.isnan(found.evaluated).all() else "do not overlap where there is dose"
    remedy = "--plane" if is_detector_plane(measured) else "--shift"
    raise InputError(
        f"{searched.path} ({span_of(searched)}) and {measured.path} ({span_of(measured)}) {how}. Check that they are "
        f"of the same phantom, or place one with {remedy}."
    )


def _on_units(dose: DoseImage, reference: DoseImage, scale: float) -> Iterator[str]:
    highest, others = (float(np.nanmax(one.values)) for one in (dose, reference))
    if {dose.unit, reference.unit} == {"Gy", "relative"}:
        absolute, relative = (dose, reference) if dose.unit == "Gy" else (reference, dose)
        advice = f" --scale {scale * others / highest:.4g} would make their maxima equal." if highest > 0 else ""
        yield f"{relative.path} is a relative dose and {absolute.path} is in Gy, and neither was normalised.{advice}"
    elif min(highest, others) > 0 and not 1 / _FAR_APART < highest / others < _FAR_APART:
        yield (
            f"the maximum of {dose.path} is {highest / others:.3g} times that of {reference.path}. Check that they "
            "have the same unit, fields and number of fractions; --scale multiplies the first."
        )
    if {dose.kind, reference.kind} == {"physical", "effective"}:
        if dose.kind == "physical":
            wanted, advice = PROTON_RBE, f"--scale {PROTON_RBE:g} applies"
        else:
            wanted, advice = (
                1 / PROTON_RBE,
                f"--scale 0.9091, or --scale {PROTON_RBE:g} with the files swapped, applies",
            )
        if abs(scale / wanted - 1) > 0.001:
            yield (
                f"{dose.path} is {dose.kind} dose and {reference.path} is {reference.kind} dose. No RBE was assumed; "
                f"{advice} the usual one of protons."
            )


def _figures(found: DoseComparison, arguments: Namespace) -> dict[str, Any]:
    assert found.worst_at
    return {
        "passed": found.pass_rate,
        "points": found.points,
        "rms": found.rms,
        "worst": abs(found.signed_worst),
        "worst_signed": found.signed_worst,
        "worst_at_cm": [round(one / MM_PER_CM, 6) for one in found.worst_at],
        "mean": found.mean,
        "mean_gamma": found.mean_gamma,
        "outside": found.outside,
        "passed_with_outside": found.pass_rate_of_all,
        "maximum": found.maximum,
        "gamma": list(arguments.gamma),
        "threshold": arguments.threshold,
        "scale": arguments.scale,
    }


def _summary(found: DoseComparison, measured: DoseImage) -> str:
    assert found.worst_at
    criteria, unit = found.criteria, " Gy" if measured.unit == "Gy" else ""
    place = ", ".join(f"{one / MM_PER_CM:z.2f}" for one in found.worst_at)
    outside = f"; {found.outside:,} more lie outside and are left out" if found.outside else ""
    return (
        f"{pass_rate_text(found.pass_rate)} of {found.points:,} points pass at {criteria.dose_percent:g} % and "
        f"{MM_PER_CM * criteria.distance:g} mm (global, above {criteria.threshold_percent:g} %){outside}.\n"
        f"Dose minus reference, in percent of {found.maximum:.4g}{unit}: mean {found.mean:+z.2f}, rms {found.rms:.2f}, "
        f"largest {found.signed_worst:+z.2f} at ({place}) cm."
    )
