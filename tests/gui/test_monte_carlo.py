"""Monte Carlo in the window. A run is held after a few batches, so that nothing here depends on speed."""

from threading import Event

import numpy as np
import pytest
from driver import small_scene

from beamsplit.engine.transport import monte_carlo
from beamsplit.gui.core import calculations
from beamsplit.gui.core.freshness import Freshness
from beamsplit.gui.features.export import ExportFeature
from beamsplit.gui.features.monte_carlo import MonteCarloFeature

HISTORIES, HELD_AT = 64_000, 12_000  # in 16 batches


class Hold:
    def __init__(self, monkeypatch):
        self.released, self.runs = Event(), 0
        compute_modes = calculations.compute_modes

        def held(scene, modes, workers, progress, interim=None):
            def pausing(result):
                interim(result)
                while result.statistics.original_beams >= HELD_AT and not self.released.wait(0.005):
                    workers.check()

            self.runs += interim is not None
            return compute_modes(scene, modes, workers, progress, pausing)

        monkeypatch.setattr(calculations, "compute_modes", held)
        monkeypatch.setattr(monte_carlo.dose, "_INTERIM_SECONDS", -1)


@pytest.fixture
def hold(monkeypatch):
    return Hold(monkeypatch)


@pytest.fixture
def app(start, hold):
    app = start(small_scene({"splitting.histories": HISTORIES}))
    assert not app.feature(MonteCarloFeature).indicator.isVisible()
    app.choose(app.window.header.mode, "Monte Carlo")
    app.wait(lambda: histories(app) == HELD_AT)
    return app


def histories(app):
    result = app.results.result("monte-carlo")
    return result.statistics.original_beams if result else 0


def figures(card):
    return [card.state.text(), *(value for _, value in card.table.rows)]


def assert_marked(app, note):
    window = app.window
    assert note in app.side.title()
    assert note in window.pictures.depth_dose.curves()[0].name
    assert not app.results.is_up_to_date
    assert window.header.state.text != "Up to date"
    assert note.replace("unfinished", "running") in app.feature(MonteCarloFeature).indicator.button.text()
    assert not app.feature(ExportFeature).dose_action.isEnabled()


def test_a_run_converges_on_screen(app, hold):
    bar, early_noise = app.card("Monte Carlo"), app.results.noise
    assert figures(bar) == ["Running", "12,000 of 64,000", f"{100 * early_noise:.1f} %"]
    assert bar.scope.isVisible()
    assert "not the nuclear physics" in bar.scope.text()
    assert np.ptp(app.colours(app.side, [(-0.75, 7.5)])) > 30  # in colour, unlike a stale dose
    assert_marked(app, "unfinished")
    hold.released.set()
    app.settle()
    assert figures(bar)[:2] == ["Finished", "64,000"]
    assert app.results.noise < 0.7 * early_noise
    assert "unfinished" not in app.side.title()
    assert app.feature(ExportFeature).dose_action.isEnabled()


def test_a_stopped_run_is_kept_and_never_passes_for_finished(app, hold):
    bar = app.card("Monte Carlo")
    app.push(bar.stop)
    hold.released.set()
    app.choose(app.window.header.reference, "Refined splitting")
    app.wait(lambda: not app.results.is_busy)
    assert (histories(app), hold.runs) == (HELD_AT, 1)
    assert figures(bar)[:2] == ["Stopped", "12,000 of 64,000"]
    assert_marked(app, "stopped early")
    compare = app.card("Compare")
    app.wait(lambda: "stopped early" in compare.plane.text())
    app.keys("Ctrl+P")
    app.push(bar.stop)
    assert app.settle().statistics.original_beams == HISTORIES
    app.keys("Ctrl+2")
    assert "pinned result (stopped early)" in app.side.title()


def test_the_header_is_up_to_date_again_when_a_stopped_check_ends(start, hold):
    app = start(small_scene({"splitting.histories": HISTORIES}))
    app.settle()
    bar, light = app.card("Monte Carlo"), app.window.header.state
    app.push(bar.check)
    app.wait(lambda: histories(app) == HELD_AT)
    app.push(bar.stop)
    app.wait(lambda: light.text == "Stopped early")
    app.push(bar.end)
    assert light.text == "Up to date"


def test_another_reference_does_not_restart_the_run_but_an_edit_does(app, hold):
    app.choose(app.window.header.reference, "Refined splitting")
    app.wait(lambda: app.results.is_current("refined"))
    assert hold.runs == 1
    app.document.edit("Edit", {"beam.range": 5})
    assert app.results.freshness("monte-carlo") is Freshness.STALE
    hold.released.set()
    assert (app.settle().scene.beam.range, hold.runs) == (5, 2)


def test_a_run_that_nothing_shows_is_given_up(app):
    app.choose(app.window.header.mode, "Paper's splitting")
    app.settle()
    assert not app.feature(MonteCarloFeature).indicator.isVisible()
    assert app.results.is_stale("monte-carlo")


def test_the_uncertainty_is_shown_and_a_band_cuts_it(app):
    app.session.move_crosshair((-1.2, 0, 7.3))
    result, grid, card = app.results.result("monte-carlo"), app.scene.grid, app.card("Lateral profiles")
    x, y, z = (grid.index(axis, app.view.now.crosshair[axis]) for axis in range(3))
    dose, error = (app.session.scales.percent(one[z, y, x]) for one in (result.dose, result.uncertainty))
    assert f"{dose:.1f} ± {error:.1f} %" in app.window.status.readout.text()
    app.menu("View", "Show", "Uncertainty")
    np.testing.assert_allclose(app.slices.values(False, 1).values, result.uncertainty[:, y], rtol=1e-6)
    app.type(card.band, "10 mm")
    curve = app.window.pictures.depth_dose.curves()[0]
    np.testing.assert_allclose(curve.dose, result.dose[:, y - 2 : y + 3, x].mean(axis=1), rtol=1e-5)
    assert curve.error[z] < 0.6 * result.uncertainty[z, y, x]


def test_a_check_at_its_defaults_averages_the_noise_away_or_says_that_it_cannot_judge(start, hold):
    hold.released.set()
    app = start(small_scene({"splitting.histories": HISTORIES}))
    app.push(app.card("Monte Carlo").check)
    app.settle()
    card = app.card("Compare")
    app.wait(lambda: card.found and card.found.freshness is Freshness.CURRENT)
    assert app.view.now.band >= 0.6 and "where the scene does not vary" in card.plane.text()
    assert "Too noisy" in card.warning.text() and card.passing.rate.property("role") == "muted"
    app.push(card.cure)
    app.settle()
    app.wait(lambda: card.found and card.found.freshness is Freshness.CURRENT)
    assert (card.warning.text(), card.found.plane.noise <= 0.5) == ("", True)
