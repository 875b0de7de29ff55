"""The pictures of the validation page."""

from collections.abc import Mapping, Sequence
from io import BytesIO
from pathlib import Path
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import LogLocator
from PIL import Image

from beamsplit.engine.arrays import Floats
from beamsplit.engine.io import atomic_write

from .against_geant4 import Agreement
from .cases import TANK_TOP
from .measures import Plane, Trial

_LINES: dict[str, dict[str, Any]] = {
    "off": {"color": "#888888", "linestyle": "--"},
    "paper": {"color": "#e69f00"},
    "refined": {"color": "#0072b2"},
    "monte-carlo": {"color": "black", "linestyle": "", "marker": ".", "markersize": 3},
}
_PHYSICS = {
    "Basic physics": _LINES["off"],
    "Full physics": _LINES["refined"],
    "Geant4": _LINES["monte-carlo"] | {"markevery": 2},
}
_GAMMA_COLOURS = ListedColormap(["#f0f4f8", "#b9d5ea", "#f08a4b", "#a50f15"])


def narrow_fields(full: Sequence[Agreement], basic: Sequence[Agreement], path: Path) -> None:
    """For each case the dose on the axis, and beneath it the profile through four fifths of the range."""
    figure = Figure((9.5, 5.4), layout="constrained")
    for (along, across), one, plain in zip(figure.subplots(2, len(full)).T, full, basic, strict=True):
        grid, beam = one.scene.grid, one.scene.beam
        depth, layer = grid.z[1] - grid.centres(2), grid.index(2, grid.z[1] - 0.8 * (beam.given_range or 0))
        for name, dose in (("Basic physics", plain.dose), ("Full physics", one.dose), ("Geant4", one.reference_dose)):
            along.plot(depth, one.on_axis(dose), label=name, linewidth=1.2, **_PHYSICS[name])
            across.semilogy(grid.centres(0), dose[layer], linewidth=1.2, **_PHYSICS[name])
        along.set(title=f"{beam.ion.capitalize()}, 1 × 1 cm", xlabel="Depth, cm", ylim=(0, None))
        across.set(xlabel=f"x at a depth of {depth[layer]:.0f} cm", ylim=(1e-3, 3))
    for axes in figure.axes[:: len(full)]:
        axes.set_ylabel("Relative dose")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    _save(figure, path)


def dose_and_let(cases: Sequence[Agreement], path: Path) -> None:
    """A row for each case. The LET is shown where Geant4's dose exceeds 10 %."""
    figure = Figure((9.5, 6), layout="constrained")
    for row, one in zip(figure.subplots(len(cases), 4, sharex="row", sharey="row"), cases, strict=True):
        extent, top = (*one.scene.grid.x, *one.scene.grid.z), one.comparison.maximum
        lets = [np.where(one.reference_dose > 0.1 * top, let, np.nan) for let in (one.reference_let, one.let)]
        doses = [100 * dose / top for dose in (one.reference_dose, one.dose)]
        for pair, planes, label, look in (
            (row[:2], doses, "Dose, %", {"cmap": "inferno", "vmin": 0, "vmax": 100}),
            (row[2:], lets, "LET, keV/µm", {"norm": "log", "vmin": np.nanmin(lets[1]), "vmax": np.nanmax(lets[1])}),
        ):
            for axes, plane, name in zip(pair, planes, ("Geant4", "beamsplit"), strict=True):
                image = axes.imshow(plane, origin="lower", extent=extent, **look)
                axes.set(title=name, xlabel="x, cm")
            ticks = LogLocator(subs=(1, 2, 5)) if "norm" in look else None
            figure.colorbar(image, ax=pair, label=label, ticks=ticks, format="%g").minorticks_off()
        row[0].set_ylabel(f"{one.name}\nz, cm")
    _save(figure, path)


def experiment(planes: Mapping[str, Plane], layers: Mapping[str, int], path: Path) -> None:
    figure = Figure((9, 2.9), layout="constrained")
    for axes, (name, layer) in zip(figure.subplots(1, len(layers)), layers.items(), strict=True):
        _profile(axes, planes, layer, 1.5)
        axes.set_title(f"{name}, z = {planes['off'].z[layer]:.2f} cm")
    figure.axes[0].set_ylabel("Dose, D/U")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    _save(figure, path)


def profiles(trials: Mapping[str, Trial], path: Path) -> None:
    """Through the worst point of `paper` mode."""
    figure = Figure((9, 3.2), layout="constrained")
    for axes, (ion, one) in zip(figure.subplots(1, len(trials)), trials.items(), strict=True):
        z = one.errors["paper"].worst_at[0]
        _profile(axes, {**one.planes, "monte-carlo": one.reference}, one.case.scene.grid.index(2, z), 4)
        axes.set(title=f"{ion}, z = {z:.2f} cm", ylabel="Dose, D/U")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    _save(figure, path)


def differences(trials: Sequence[Trial], path: Path) -> None:
    """A column for each trial: the reference, then each mode less the reference."""
    figure = Figure((9, 10), layout="constrained")
    widths = [one.case.half_width + 1 for one in trials]
    grid = figure.subplots(1 + len(trials[0].errors), len(trials), sharex="col", sharey=True, width_ratios=widths)
    for (top, *others), one in zip(grid.T, trials, strict=True):
        doses = _reference(top, one)
        top.set_title(fill(one.case.title, 14), fontsize=10)
        for axes, found in zip(others, one.errors.values(), strict=True):
            percent = np.where(np.isfinite(found.gamma), 100 * found.difference / found.maximum, np.nan)
            errors = _map(axes, one, percent, cmap="RdBu_r", vmin=-8, vmax=8)
        others[-1].set_xlabel("y, cm" if one.case.turned else "x, cm")
    for axes, mode in zip(grid[:, 0], ["monte-carlo", *trials[0].errors], strict=True):
        axes.set_ylabel(f"{mode}\nz, cm")
    figure.colorbar(doses, ax=grid[0], label="Dose, % of the maximum", aspect=12)
    figure.colorbar(
        errors, ax=grid[1:], label="Difference from monte-carlo, % of the maximum", aspect=38, extend="both"
    )
    _save(figure, path)


def gamma_maps(one: Trial, path: Path) -> None:
    figure = Figure((9.5, 3.3), layout="constrained")
    first, *others = figure.subplots(1, 1 + len(one.errors), sharey=True)
    _reference(first, one)
    first.set(title="MCsquare's dose", xlabel="x, cm", ylabel="z, cm")
    for axes, (mode, found) in zip(others, one.errors.items(), strict=True):
        shown = _map(axes, one, found.gamma, cmap=_GAMMA_COLOURS, vmin=0, vmax=2)
        axes.set(title=mode, xlabel="x, cm")
    figure.colorbar(shown, ax=others, label="Gamma index, 2 % / 1 mm", ticks=[0, 0.5, 1, 1.5, 2])
    _save(figure, path)


def _profile(axes: Axes, planes: Mapping[str, Plane], layer: int, half_width: float) -> None:
    for mode, one in planes.items():
        shown = np.abs(one.across) < half_width
        axes.plot(one.across[shown], one.dose[layer, shown], label=mode, linewidth=1.2, **_LINES[mode])
    axes.set_xlabel("x, cm")


def _reference(axes: Axes, one: Trial) -> AxesImage:
    return _map(axes, one, 100 * one.reference.dose / one.errors["off"].maximum, cmap="viridis", vmin=0, vmax=100)


def _map(axes: Axes, one: Trial, values: Floats, **colours: Any) -> AxesImage:
    """With the outlines of the light and the dense inserts."""
    z, across, reach = one.reference.z, one.reference.across, one.case.half_width + 0.5
    dz, dx = (z[1] - z[0]) / 2, (across[1] - across[0]) / 2
    extent = (across[0] - dx, across[-1] + dx, z[0] - dz, z[-1] + dz)
    image = axes.imshow(values, origin="lower", extent=extent, aspect="auto", interpolation="nearest", **colours)
    axes.contour(across, z, one.reference.density, [0.5, 1.4], colors="#999999", linewidths=0.6)
    axes.set(xlim=(-reach, reach), ylim=(0, TANK_TOP - 0.1))
    return image


def _save(figure: Figure, path: Path) -> None:
    """With a palette, which makes the file a third of the size."""
    drawn = BytesIO()
    figure.savefig(drawn, format="png", dpi=100)
    with Image.open(drawn) as image, atomic_write(path) as file:
        image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(file, "PNG", optimize=True)
