"""Quick versions of the comparisons in docs/validation.md. The Monte Carlo's noise is part of every figure."""

from dataclasses import replace

import numpy as np
import pytest
from support import shared
from validation import cases
from validation.measures import errors, mcsquare_plane, plane, trial

from beamsplit.engine import load_scene


def narrowed(case, field, grid, **changes):
    """With these half widths across the plane."""
    axis = "x" if case.turned else "y"
    scene = case.scene.with_values({f"collimator.{axis}": [-field, field], f"grid.{axis}": [-grid, grid]})
    return replace(case, scene=scene, **changes)


def slit(case, histories):
    """In a scene that is uniform across the plane, a slit's dose summed across it has the shape of a wide field's."""
    return narrowed(case, 0.2, 1.8, band=1.8, beam_band=1.8, histories=histories)


def thin_band(case, histories):
    """In any other scene, every mode is averaged over the same few rows."""
    return narrowed(case, 0.3, 0.8, band=0.3, beam_band=0.3, histories=histories)


@pytest.mark.parametrize(("ion", "histories"), [("carbon", 2_400_000), ("proton", 1_400_000)])
def test_refined_follows_the_particles_through_the_heterogeneous_phantom_turned_or_not(ion, histories):
    straight, turned = slit(cases.heterogeneous(ion), histories), slit(cases.turned(ion), histories)
    # With the sources turned as well, one simulation serves both.
    sources = {key: turned.scene.value(key)[::-1] for key in ("beam.source_height", "beam.source_size")}
    reference = plane(straight, "monte-carlo")
    for case in (straight, replace(turned, scene=turned.scene.with_values(sources))):
        found = trial(case, reference, ["paper", "refined"]).errors
        assert found["refined"].points > 8000
        assert found["refined"].rms <= 0.6 < found["paper"].rms
        assert found["refined"].pass_rate >= 99.8


OBLIQUE = {
    "tilted": slit(cases.tilted("proton"), 800_000),
    "diagonal": thin_band(cases.diagonal("carbon"), 800_000),
    "spheres": thin_band(cases.spheres("carbon"), 800_000),
}


@pytest.mark.parametrize("name", OBLIQUE)
def test_refined_is_clearly_better_than_paper_at_oblique_and_curved_interfaces(name):
    found = trial(OBLIQUE[name], plane(OBLIQUE[name], "monte-carlo"), ["paper", "refined"]).errors
    assert found["refined"].rms < 2 / 3 * found["paper"].rms
    assert found["refined"].worst < found["paper"].worst


@pytest.mark.parametrize(
    ("name", "mode", "least"),
    [
        *(("water", mode, 99.5) for mode in ("off", "paper", "refined", "monte-carlo")),
        ("hetero", "paper", 93),
        ("hetero", "refined", 98),
        ("hetero", "monte-carlo", 97.5),
    ],
)
def test_the_gamma_pass_rate_against_mcsquare(name, mode, least):
    case = slit(cases.mcsquare(name), 1_000_000)
    reference, ours = mcsquare_plane(name), plane(case, mode)
    # The beam is parallel, so the slit's mean over the grid is the wide field's dose times the ratio of their widths.
    found = errors(case, reference, replace(ours, dose=ours.dose * case.scene.grid.y[1] / case.scene.collimator.y[1]))
    assert np.mean(abs(ours.density - reference.density) < 0.01) > 0.98
    assert found.points > 8000
    assert found.pass_rate >= least


@pytest.mark.parametrize("ion", ["proton", "carbon"])
def test_refined_follows_the_particles_along_the_nasal_cavity_of_the_head(ion):
    scene = load_scene(shared("scenes/head.toml")).with_values({"beam.ion": ion})
    case = narrowed(cases.Case("Head", scene, 5, 0, 0), 0.3, 1.2, band=0.3, beam_band=0.3, histories=2_000_000)
    found = trial(case, plane(case, "monte-carlo"), ["paper", "refined"]).errors
    assert found["refined"].points > 8000
    assert found["refined"].pass_rate >= 98.5
    assert found["refined"].rms < 0.6 * found["paper"].rms
