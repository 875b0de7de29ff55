import numpy as np
import pytest
from driver import BLOCK, small_scene
from PySide6.QtWidgets import QApplication

from beamsplit.engine import compute, design_compensator, dose_volume, load_scene, sweep
from beamsplit.gui.canvas.beam_line_parts import thickest
from beamsplit.gui.features.sweep import animation, sweeper

TARGET = {"shape": "sphere", "name": "Target", "center": [0, 0, 3.6], "diameter": 2, "target": True}


def planned(app, panel):
    app.settle()
    app.wait(lambda: not panel.planner.is_busy)


def test_a_target_is_added_and_dragged_without_a_new_dose(app):
    panel, before = app.card("Target and design"), app.settle()
    app.session.move_crosshair((0.1, 0.1, 3.1))
    app.push(panel.add)
    app.drag(app.side, (0.5, 3.5), (0.5, 4.1))
    assert app.scene.targets[0].center == pytest.approx((0.1, 0.1, 3.7), abs=0.11)
    assert app.results.is_up_to_date
    panel = app.card("Dose-volume histogram")
    app.wait(lambda: panel.histograms.found and not panel.histograms.is_stale)
    assert app.results.result("paper") is before
    for mode in ("paper", "off"):
        expected = dose_volume(compute(app.scene, mode))
        curve = (100 * expected.dose / before.maximum, expected.percent)
        np.testing.assert_allclose(panel.plot.curves[mode].getData(), curve, rtol=1e-5)
        assert f"{100 * expected.dose_to(95) / before.maximum:.1f}" in panel.table.text()


def test_a_design_takes_the_typed_smearing_and_is_one_step(start):
    app = start(small_scene(inserts=[BLOCK, TARGET]))
    panel = app.card("Target and design")
    planned(app, panel)
    before = app.scene
    app.select("compensator.plates.0")
    app.type(panel.fields["smearing"].lines[0], "0.4")
    with app.one_step():
        app.push(panel.fit)
        planned(app, panel)
    assert app.scene == design_compensator(before, 0.4, fit_beam=True)
    planned(app, panel)
    assert "is as designed" in panel.advice.text()


def test_a_plane_is_dragged_out_of_range_and_the_panel_says_so(app):
    panel = app.card("Target and design")
    app.session.move_crosshair((0.1, 0.1, 3.1))
    app.choose(panel.aim.box, "At a plane")
    planned(app, panel)
    assert panel.design.isEnabled()
    app.drag(app.side, (2, 3.1), (2, 1.1))
    planned(app, panel)
    assert app.scene.design.plane == pytest.approx(1.1, abs=0.11)
    assert "too short" in panel.advice.text()
    assert (panel.design.isEnabled(), panel.fit.isEnabled()) == (False, True)


def test_an_insert_becomes_a_target_and_then_a_region(app):
    before = app.settle()
    app.select("inserts.1")
    app.field("target").box.click()
    assert app.scene.targets and app.results.is_up_to_date
    app.choose(app.field("material").box, "None: a region")
    assert (before.density.max(), app.settle().density.max()) == pytest.approx((1.7, 1))
    app.field("target").box.click()
    assert "material" in app.inspector.refusal.text()


def swept(app, last="2.5", count=3):
    app.settle()
    panel = app.card("Sweep")
    app.choose(panel.setup.choice, "Block: density")
    panel.setup.count.setValue(count)
    app.type(panel.setup.first, "0.5", finish="")
    app.type(panel.setup.last, last)
    return panel


def finished(app, panel):
    app.wait(lambda: not panel.sweeper.runner.is_busy)
    return panel


def slide(app, panel, *keys):
    panel.slider.setFocus()
    app.keys(*keys)


def test_a_sweep_plots_and_exports_what_a_script_gets(app, prompts, tmp_path):
    panel = finished(app, swept(app))
    expected = sweep(app.scene, "inserts.1.density", [0.5, 1.5, 2.5], ["paper", "off"], at=app.view.now.crosshair)
    for title, name in (("Dose at the mark (%)", "dose"), ("Maximum dose (%)", "maximum")):
        app.choose(panel.quantity, title)
        for mode in expected.modes:
            percent = 100 * expected.curve(name, mode) / app.settle().maximum
            np.testing.assert_allclose(panel.plot.curves[mode].getData(), (expected.values, percent))
    prompts.path = tmp_path / "sweep.csv"
    app.push(panel.export)
    assert np.loadtxt(prompts.path, delimiter=",", skiprows=1, usecols=1) == pytest.approx(expected.curve("dose"))


def test_a_sweeps_video_can_be_stopped(app, prompts, tmp_path, monkeypatch):
    panel, prompts.path = finished(app, swept(app)), tmp_path / "sweep.gif"
    monkeypatch.setattr(animation, "compute", lambda *arguments, cancel: cancel.wait(60) and compute(*arguments))
    app.push(panel.animate)
    assert panel.animate.text() == "Stop"
    app.push(panel.animate)
    app.wait(lambda: not panel.exporter.is_working)
    assert (panel.animate.text(), prompts.path.exists(), prompts.asked) == ("Video…", False, [])


def test_the_slider_shows_results_and_costs_no_edit(app, prompts, tmp_path):
    app.document.edit("Mine", {"beam.range": 5.5})
    panel = finished(app, swept(app))
    own, own_result = app.scene, app.settle()
    slide(app, panel, "Right", "Right")
    assert app.results.is_up_to_date
    assert (app.settle().dose == compute(app.scene).dose).all()
    assert (app.scene.inserts[1].density, app.document.history.count()) == (2.5, 1)
    assert app.inspector.trial_note.isVisible()
    app.keys("Ctrl+Z")
    assert (app.scene, app.results.result("paper")) == (own, own_result)

    slide(app, panel, "Left", "Left")
    prompts.path = tmp_path / "saved.toml"
    app.keys("Ctrl+S")
    assert load_scene(prompts.path) == own

    slide(app, panel, "Right", "Right")
    app.view.set(tool="sphere")
    app.drag(app.side, (1, 4), (1.5, 4))
    assert (app.scene.inserts[:2], len(app.scene.inserts)) == (own.inserts, 3)
    assert not panel.slider.isEnabled() and "Out of date" in panel.status.text()
    app.keys("Ctrl+Z")

    slide(app, panel, "Left")
    app.push(panel.keep)
    assert (app.scene.inserts[1].density, panel.slider.isEnabled()) == (1.5, True)
    app.keys("Ctrl+Z")
    assert app.scene == own


def test_doses_past_the_memory_limit_are_computed_again(app, monkeypatch):
    monkeypatch.setattr(sweeper, "KEPT_BYTES", 7 * app.settle().dose.nbytes)
    panel = finished(app, swept(app))
    assert [len(step.runs) for step in panel.sweeper.steps] == [2, 0, 0]
    slide(app, panel, "Right", "Right")
    assert app.settle().maximum == panel.sweeper.sweep.curve("maximum")[2]


def test_an_impossible_value_is_refused_and_a_run_can_be_stopped(app):
    panel = finished(app, swept(app, last="40"))
    assert "density cannot be 40" in panel.warning.text()
    assert panel.sweeper.sweep is None
    panel.setup.count.setValue(201)
    app.type(panel.setup.last, "3")
    app.wait(lambda: panel.sweeper.steps)
    panel.run.click()
    done = len(panel.sweeper.sweep.rows)
    QApplication.processEvents()
    assert 0 < done == len(panel.sweeper.sweep.rows) < 201
    assert f"Stopped: {done} of 201" in panel.status.text()


def test_no_edit_starts_from_the_value_on_show(app):
    own = app.scene.inserts[1]
    for edit, center in (
        (lambda: app.drag(app.side, (1, 6), (1, 5)), (-0.8, 0, 5)),
        (lambda: app.drag(app.side, (1, 6.6), (1, 7)), (-0.8, 0, 6.2)),
        (lambda: app.keys("Right"), (-0.8, 0, 5.9)),
        (lambda: app.keys("Ctrl+D"), (-0.3, 0, 6)),
    ):
        app.document.select("inserts.1")
        app.side.setFocus()
        app.document.try_out({"inserts.1.center.0": 1})
        assert not app.field("center").isEnabled()
        edit()
        assert app.scene.inserts[-1].center == pytest.approx(center)
        assert app.field("center").isEnabled()
        app.keys("Ctrl+Z")
        assert app.scene.inserts[1:] == (own,)


def test_the_default_sweep_keeps_the_compensator_clear_of_the_jaws_and_a_wider_one_warns(start):
    app = start(load_scene("spread-out-peak").with_values({"grid.spacing": 0.5, "beam.spacing": 0.5}))
    card = app.card("Sweep")
    card.setup.count.setValue(2)
    app.push(card.run)
    assert (finished(app, card).sweeper.sweep.variable.key, card.warning.text()) == ("air_gap", "")
    last = card.sweeper.sweep.scene_at(1)
    assert last.compensator.z + thickest(last) <= last.collimator.z
    app.type(card.setup.last, f"{last.collimator.z - last.grid.z[1] - 0.1}")
    assert "collimator" in finished(app, card).warning.text()
