"""Turns what a step asks for into the window's view and cards."""

from typing import NamedTuple

from ....engine.studies import Step
from ...core.view import View, Workspace
from ...feature import Host


class Panel(NamedTuple):
    workspace: Workspace
    cards: tuple[str, ...]


# By the names that lesson files use.
PANELS = {
    "Profiles": Panel("explore", ("Lateral profiles",)),
    "Split tree": Panel("explain", ("Why it splits here", "This beam's dose")),
    "Statistics": Panel("explore", ("Statistics",)),
    "Compare": Panel("verify", ("Monte Carlo", "Compare")),
    "Probe": Panel("explain", ("Routes to this point", "Water crossed on the way")),
    "Target": Panel("explore", ("Dose-volume histogram",)),
    "Sweep": Panel("explore", ("Sweep",)),
    "Scans": Panel("verify", ("Measured scans",)),
    "Checks": Panel("build", ("Checks", "Water-equivalent depth")),
}
_AS_THEY_ARE = ("against", "more_modes", "side_by_side", "isodose", "logarithmic", "band")


def panel_of(step: Step) -> Panel:
    """The depth dose needs no card, and a beam's tree no more than the picture of Explain."""
    entry = step.entry
    is_depth_dose = entry.panel == "Profiles" and entry.view.profile == "depth"
    if entry.figure or entry.charts or is_depth_dose or entry.panel == "none":
        return Panel("explain" if entry.view.beam else "explore", ())
    return PANELS[entry.panel]


def set_stage(host: Host, step: Step) -> None:
    """Nothing is left over from the step before."""
    session, wanted, panel = host.session, step.entry.view, panel_of(step)
    session.results.pin(None)
    host.show_only_cards(panel.cards)
    session.view.set(
        **vars(
            View(
                workspace=session.view.now.workspace,
                is_slide=session.view.now.is_slide,
                crosshair=session.view.now.crosshair,
            )
        )
        | {name: getattr(wanted, name) for name in _AS_THEY_ARE}
        | {"explains": "routes" if step.entry.panel == "Probe" else "splits", "shower": wanted.whole_row}
        | {"layout": "y-z" if wanted.profile == "y" else "x-z", "workspace": panel.workspace}
    )
    session.document.set_aside_for(step.scene)
    has_profiles = "Lateral profiles" in panel.cards
    session.look_at(
        wanted.crosshair, lambda z: tuple(dict.fromkeys((z, *wanted.pinned_depths))) if has_profiles else ()
    )
    if panel.workspace != "explain" or wanted.quantity != "dose":
        session.show_quantity(wanted.quantity)
    session.view.set(levels=wanted.levels, tree_at=wanted.beam, profile_range=wanted.profile_range)
    for title in reversed(panel.cards):
        host.unfold_card(title)
    if wanted.zoom and wanted.zoom.z[1] <= step.scene.grid.z[1]:  # The beam line is in the picture as it is.
        host.pictures.zoom_to(wanted.zoom.x, wanted.zoom.z)
