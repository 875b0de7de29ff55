"""The report's comparison with the scene's reference file: another program's dose, or a detector's plane."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from ....engine import InputError
from ....engine.analysis import GAMMA_CAP, DoseComparison, is_detector_plane, pass_rate_text, slice_of
from ....engine.model import AXES, plane_axes
from ....engine.progress import Cancel
from ....engine.studies import ScaledReference, compare_reference, criteria_of, place_reference, scale_reference
from ...canvas.wash import scale_colours
from ...core.detector_maps import DetectorMaps
from ...core.freshness import Freshness
from ...core.quantities import GAMMA_INDEX, QUANTITIES, automatic_levels
from ...core.volume_comparisons import ComparedVolume
from ...figures.chart import DOSE_LABEL, TEXT, Chart, Mark, Series, curve_mark
from .comparisons import agreement_cells, criteria_text
from .curves import add_charts
from .document import PAIR_SHARES, ReportDocument
from .maps import NORMALS, add_planes, map_of
from .report_input import ReportInput
from .values import pairs_of

_GAMMA_CAPTION = f"Blue passes, orange and red fail, and the rest does not count. The search ends at {GAMMA_CAP:g}."


@dataclass(frozen=True, eq=False)
class ImportedOutcome:
    """A comparison, or else the message that is among its warnings."""

    name: str
    warnings: tuple[str, ...]
    scaled: ScaledReference | None = None
    figures: DoseComparison | None = None


def compare_imported(given: ReportInput, cancel: Cancel) -> ImportedOutcome | None:
    settings, result = given.scene.reference, given.own.result
    if settings is None:
        return None
    name = Path(settings.file).name
    try:
        scaled = scale_reference(place_reference(given.scene), result, cancel)
    except InputError as error:
        return ImportedOutcome(name, (f"{name} was not compared. {error}",))
    figures = compare_reference(result, scaled, criteria_of(settings), cancel)
    warnings = [f"{name}: {warning}" for warning in scaled.warnings]
    if figures.outside:
        rate = f" Counted as failures, they leave {pass_rate_text(figures.pass_rate_of_all)}." if figures.points else ""
        warnings.append(f"{name}: {figures.outside:,} points above the threshold lie outside the grid.{rate}")
    return ImportedOutcome(name, tuple(warnings), scaled, figures)


def add_imported(report: ReportDocument, given: ReportInput, found: ImportedOutcome | None) -> None:
    if found is None or given.scene.reference is None:
        return
    report.heading(f"{given.own.name} against {found.name}", 2)
    if found.scaled and found.figures:
        compared = ComparedVolume(found.figures, given.own.result, found.scaled, Freshness.CURRENT)
        _add_figures(report, given, found.scaled, compared)
        if found.scaled.placed.is_plane:
            _add_detector(report, given, DetectorMaps(found.scaled.image, found.figures, given.own.result))
        else:
            _add_maps(report, given, found.scaled, compared, "the report's point")
            if found.figures.worst_failure_at and compared.worst_point:
                there = replace(given, view=replace(given.view, crosshair=compared.worst_point))
                _add_maps(report, there, found.scaled, compared, "the worst point")
    for warning in found.warnings:
        report.paragraph(warning, "alert")
    report.paragraph(" ".join(f"{title}: {value}." for title, value in pairs_of(given.scene.reference)), "caption")


def _add_figures(report: ReportDocument, given: ReportInput, scaled: ScaledReference, found: ComparedVolume) -> None:
    figures, placed = found.figures, scaled.placed
    report.paragraph(" ".join(filter(None, (placed.description, scaled.scaling, placed.frame))))
    points, passing, rms = agreement_cells(figures)
    rows = [
        ("Gamma index", f"global, {criteria_text(figures.criteria)}, searched in 3D from the file's own points"),
        ("100 %", f"the file's maximum after that scaling, {given.dose_text(figures.maximum)}"),
        ("Points", points),
    ]
    if is_detector_plane(placed.image):
        rows.insert(0, ("Plane", given.place(2, placed.settings.shift[2])))
    if point := found.worst_point:
        place = "x = {:z.2f}, y = {:z.2f}, z = {:z.2f} cm".format(*point)
        worst = " and ".join(filter(None, (found.failure_text, f"{found.worst_difference:+z.1f} %")))
        rows += [
            ("Passing", f"{passing} %"),
            (
                "Calculated minus imported",
                f"mean {figures.mean:+z.2f} %, rms {rms} %, largest {figures.signed_worst:+z.2f} %",
            ),
            ("Worst point", f"{worst} at {place}, which is {given.place(2, point[2])}"),
        ]
    report.table(rows, shares=PAIR_SHARES)


def _add_maps(
    report: ReportDocument, given: ReportInput, scaled: ScaledReference, found: ComparedVolume, through: str
) -> None:
    given, point, difference = (
        replace(given, view=replace(given.view, band=0.0)),
        given.view.crosshair,
        QUANTITIES["difference"],
    )
    planes = [slice_of(given.own.result, normal, point[normal]) for normal in NORMALS]
    values = [plane.dose - slice_of(scaled.in_voxels, plane.normal, point[plane.normal]).dose for plane in planes]
    levels = automatic_levels(difference, values)
    report.heading(f"Difference, through {through}")
    maps = [map_of(given, plane, difference, one, levels) for plane, one in zip(planes, values, strict=True)]
    add_planes(report, maps, f"{given.own.name} minus the imported dose, where that has a value.")
    report.heading(f"Gamma index, through {through}")
    cuts = (found.cut(plane.normal, point[plane.normal]) for plane in planes)
    maps = [map_of(given, plane, GAMMA_INDEX, cut, (0.0, GAMMA_CAP)) for plane, cut in zip(planes, cuts, strict=True)]
    add_planes(report, maps, _GAMMA_CAPTION)


def _add_detector(report: ReportDocument, given: ReportInput, maps: DetectorMaps) -> None:
    report.figure(partial(_draw_detector, maps), 215, f"Each tile is one point of the plane. {_GAMMA_CAPTION}")
    percent = 100 / maps.figures.maximum
    for row in maps.rows_through(given.view.crosshair):
        marks = [
            curve_mark(Series(given.own.name, row.line, percent * row.calculated), given.own.source, 0),
            Mark(
                "plot", row.positions, percent * row.measured, "o", name="Measured", color=TEXT, markersize=3, zorder=4
            ),
        ]
        caption = f"The line of detectors along {AXES[row.axis]} that is nearest to the report's point."
        add_charts(report, [Chart(f"{AXES[row.axis]} (cm)", DOSE_LABEL, marks)], caption)


def _draw_detector(maps: DetectorMaps, figure: Figure) -> None:
    figure.set_layout_engine("compressed")
    horizontal, vertical = (f"{AXES[axis]} (cm)" for axis in plane_axes(maps.normal))
    for axes, (name, values) in zip(figure.subplots(1, 3, sharey=True), maps.pictures.items(), strict=True):
        is_gamma = name == "gamma"
        colours = ListedColormap(scale_colours(GAMMA_INDEX if is_gamma else QUANTITIES["dose"]) / 255)
        shown, top = (
            (values, GAMMA_CAP)
            if is_gamma
            else (100 * values / maps.figures.maximum, 100 * maps.highest / maps.figures.maximum)
        )
        image = axes.imshow(
            np.ma.masked_invalid(shown), colours, vmin=0, vmax=top, origin="lower", extent=tuple(maps.extent.ravel()),
            interpolation="nearest",
        )  # fmt: skip
        axes.set(title="Gamma index" if is_gamma else f"{name.capitalize()} (%)", xlabel=horizontal)
        if name == "measured":
            axes.set_ylabel(vertical)
        else:
            figure.colorbar(image, axes.inset_axes((1.04, 0, 0.05, 1))).outline.set_visible(False)
