"""What a slice can show."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...engine.analysis import GAMMA_CAP, band_of
from ...engine.arrays import Array
from ...engine.model import AXES, SCORED_QUANTITIES, Grid, Slice, interface_distances
from ...engine.transport import MODE_BY_NAME
from .calculations import needs_estimate
from .freshness import Freshness

_DOSE_THAT_MATTERS = 0.1

SOURCE_NAMES = {name: mode.title for name, mode in MODE_BY_NAME.items()} | {
    "pinned": "Pinned result",
    "file": "Imported dose",
}
MONTE_CARLO_SCOPE = "It checks the geometry of scattering, and not the nuclear physics."
LET_NEEDS_FULL = "LET needs the full physics."
SOURCE_TIPS = {
    **{name: mode.description for name, mode in MODE_BY_NAME.items()},
    "monte-carlo": f"{MODE_BY_NAME['monte-carlo'].description} {MONTE_CARLO_SCOPE}",
    "pinned": "The result that Pin result keeps, to compare before and after an edit.",
    "file": "Another program's dose, or a detector's plane. The scene keeps the name of its file.",
}


def marked(name: str, freshness: Freshness) -> str:
    """The name of a result, which says so if the run was not finished. An estimate is of no mode."""
    if freshness is Freshness.PREVIEW and needs_estimate():
        return "Rough estimate"
    return f"{name} ({freshness.note})" if freshness.is_partial else name


def place_of(grid: Grid, normal: int, position: float, band: float = 0.0) -> str:
    """A plane, or the whole voxels that a band round it takes in."""
    voxels, low, step = band_of(grid, normal, position, band), grid.extents[normal][0], grid.steps[normal]
    ends = f"{low + voxels.start * step:z.2f} to {low + voxels.stop * step:z.2f}"
    return f"{AXES[normal]} = {ends if voxels.stop - voxels.start > 1 else f'{position:z.2f}'} cm".replace(
        " ", "\u00a0"
    )


@dataclass(frozen=True)
class Quantity:
    """`values` takes a slice and the reference's, if there is one on the same grid; None if it needs that."""

    name: str
    label: str  # for the colour bar, with the unit
    explanation: str
    colours: str
    values: Callable[[Slice, Slice | None], Array | None]
    unit: str = ""  # of what is no dose
    is_wash: bool = False  # fades to the density underneath where it is small
    fades_with_dose: bool = False  # likewise where the dose is small
    is_signed: bool = False
    is_reversed: bool = False
    is_on_edges: bool = False  # lies along the inserts' outlines, which must then give way
    takes_band: bool = False  # is of the dose averaged over the view's band
    is_of_detours: bool = False  # its slices hold the detour dose in place of the dose
    is_dose: bool = False  # reads in Gy, or else in percent
    is_of_phantom: bool = False  # no mode changes it
    fixed_levels: tuple[float, float] | None = None
    decades: int = 0  # that a logarithmic scale spans; 0 if it can have none
    is_logarithmic: bool = False

    def on_scale(self, logarithmic: bool) -> "Quantity":
        """The same with a logarithmic scale, if that is wanted and it can have one."""
        return replace(self, is_logarithmic=True) if logarithmic and self.decades else self

    def usable_levels(self, levels: tuple[float, float]) -> tuple[float, float]:
        """A logarithmic scale cannot begin at 0."""
        if self.is_logarithmic and levels[0] <= 0:
            top = levels[1] if levels[1] > 0 else 1.0
            return top / 10**self.decades, top
        return levels


def _scored(name: str, **looks: Any) -> Quantity:
    """The map of an array that the engine scores. It needs no entry below, unless it is to look special."""
    scored = SCORED_QUANTITIES[name]
    plain = Quantity(scored.title, scored.label, scored.description, "viridis", lambda one, _: one.quantities.get(name))
    return replace(plain, **looks)


def _difference(one: Slice, other: Slice | None) -> Array | None:
    return None if other is None else one.dose - other.dose


def _uncertainty(one: Slice, other: Slice | None) -> Array | None:
    """That of whichever is Monte Carlo; pencil beams have no noise."""
    if one.uncertainty is not None or other is None:
        return one.uncertainty
    return np.zeros_like(one.dose) if other.uncertainty is None else other.uncertainty


# Too slow to work out while painting, so its values come from the session's comparisons; gamma_map has its colours.
GAMMA_INDEX = Quantity(
    "Gamma index",
    "Gamma index: above 1, the point fails",
    "How well two doses agree. A point of the reference passes, with an index of at most 1, if the other dose comes "
    "close enough to it close enough by. It has nothing to do with the density gradient γxy.",
    "",
    lambda *_: None,
    takes_band=True,
    fixed_levels=(0.0, GAMMA_CAP),
)

QUANTITIES = {
    "dose": _scored("dose", colours="inferno", is_wash=True, is_dose=True, decades=4),
    "difference": Quantity(
        "Dose difference",
        "Dose difference",
        "The scene's mode minus the reference: by default, split minus unsplit.",
        "CET-D6",  # dark at 0, so that the outlines and the crosshair stay visible
        _difference,
        is_signed=True,
        is_dose=True,
        takes_band=True,
    ),
    "density": _scored("density", colours="CET-L1", is_of_phantom=True),
    "gamma_xy": _scored("gamma_xy", unit="1/cm", is_on_edges=True, is_of_phantom=True),
    "d_int": Quantity(
        "Interface distance d_int",
        "Distance to an interface d_int (cm)",
        "Under the paper's rule, a beam wider than this overreaches, and splits.",
        "viridis",
        lambda one, _: interface_distances(one.scene, one.quantities["gamma_xy"]),
        unit="cm",
        is_reversed=True,
        is_of_phantom=True,
        is_on_edges=True,
    ),
    "splits": _scored("splits", colours="plasma", is_wash=True, is_on_edges=True),
    "uncertainty": _scored("uncertainty", colours="cividis", values=_uncertainty, is_dose=True),
    "gamma_index": GAMMA_INDEX,
    "detour": Quantity(
        "Detour dose",
        "Detour dose",
        "The dose of the particles whose water-equivalent depth differs from the straight ray's by more than the "
        "threshold in Explain. Unsplit beams have some too, where they spread into the shadow of an insert.",
        "inferno",
        lambda one, _: one.dose,
        is_wash=True,
        is_dose=True,
        is_of_detours=True,
        decades=3,
    ),
    "detour_difference": Quantity(
        "Detour dose difference",
        "Detour dose difference",
        "By default, split minus unsplit: the detours that splitting finds, and the false ones that it removes.",
        "CET-D6",
        _difference,
        is_signed=True,
        is_dose=True,
        takes_band=True,
        is_of_detours=True,
    ),
    "let": _scored("let", values=lambda one, _: one.let, unit="keV/µm", fades_with_dose=True, decades=2),
}
QUANTITIES |= {name: _scored(name) for name in SCORED_QUANTITIES if name not in QUANTITIES}


def fraction_of_scale(values: Array, levels: tuple[float, float], is_logarithmic: bool) -> Array:
    """0 at the bottom of a scale and 1 at its top."""
    low, high = levels
    if is_logarithmic:
        return np.asarray(np.log(np.maximum(values, 1e-3 * low) / low) / np.log(high / low))
    return np.asarray((values - low) / (high - low))


def let_that_matters(plane: Slice, full_dose: float) -> Array:
    """What a scale of LET must hold. The few particles on the far side of the distal edge would stretch it."""
    return np.zeros(0) if plane.let is None else plane.let[plane.dose > _DOSE_THAT_MATTERS * full_dose]


def automatic_levels(quantity: Quantity, values: list[Array]) -> tuple[float, float]:
    """Rounded up to two digits, so that they hold still through small changes."""
    peak = max((float(np.abs(np.nan_to_num(one)).max(initial=0)) for one in values), default=0.0)
    if not peak > 1e-6:
        peak = 1.0
    unit = 10.0 ** (np.floor(np.log10(peak)) - 1)
    top = round(float(np.ceil(peak / unit - 1e-4) * unit), 9)
    return (-top if quantity.is_signed else 0.0), top
