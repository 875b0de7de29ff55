"""The calculation behind the window. Jobs are held at a gate, so that nothing here depends on speed."""

import subprocess
import sys
from threading import Event

import numpy as np
import pytest

from beamsplit.engine import Cancelled, api, kernel_loading, warm_up
from beamsplit.gui.core import calculations
from beamsplit.gui.features.export import ExportFeature
from beamsplit.gui.widgets.dialogs import Button


class Gate:
    """Holds each full calculation just before its transport."""

    def __init__(self, monkeypatch):
        self.opened, self.reached, self.cancelled = Event(), [], []
        transport = api._transport_and_check

        def held(inputs, medium, workers, *rest):
            scene = inputs.scene
            self.reached.append(scene.beam.range)
            try:
                while not self.opened.wait(0.005):
                    workers.check()
            except Cancelled:
                self.cancelled.append(scene.beam.range)
                raise
            return transport(inputs, medium, workers, *rest)

        monkeypatch.setattr(api, "_transport_and_check", held)


@pytest.fixture
def gate(app, monkeypatch):
    app.settle()
    return Gate(monkeypatch)


def test_a_stale_result_looks_stale(app, gate, monkeypatch):
    def saturation():
        return np.ptp(app.colours(app.side, [(-0.75, 7.5)]))

    monkeypatch.setattr(calculations, "previews", lambda *_: None)
    fresh = saturation()
    app.document.edit("Edit", {"beam.range": 5})
    assert saturation() < fresh / 3
    assert app.side.notice() == "Out of date"
    assert app.card("Lateral profiles").profiles[0].figures() == ""
    assert not app.feature(ExportFeature).dose_action.isEnabled()
    gate.opened.set()
    app.settle()
    assert (app.side.notice(), saturation() > fresh / 2) == ("", True)


def test_a_drag_is_previewed(app, gate):
    app.press(app.side, (-0.6, 6.2))
    app.move(app.side, (0.9, 6.2))
    app.wait(lambda: app.side.notice() == "Preview")
    assert app.results.shown("paper", 1).slice.scene.inserts[1].center == (0.7, 0, 6)
    app.release(app.side, (0.9, 6.2))


def test_a_newer_edit_cancels_the_older_run(app, gate):
    app.document.edit("Edit", {"beam.range": 5})
    app.wait(lambda: gate.reached == [5])
    app.document.edit("Edit", {"beam.range": 4})
    app.wait(lambda: gate.reached == [5, 4])
    gate.opened.set()
    assert (app.settle().scene.beam.range, gate.cancelled) == (4, [5])


def test_a_new_name_needs_no_new_dose(app, gate):
    app.document.edit("Edit", {"inserts.1.name": "Rib", "title": "Chest"})
    assert app.results.is_up_to_date


def test_closing_in_mid_run(app, gate, prompts):
    app.document.edit("Edit", {"beam.range": 5})
    app.wait(lambda: gate.reached)
    prompts.answer = Button.Discard
    assert app.window.close()
    assert gate.cancelled == [5]


def test_closing_while_the_kernels_compile(start, monkeypatch, tmp_path):
    children, popen = [], subprocess.Popen

    def endless_compiler(*_, **__):
        children.append(popen([sys.executable, "-c", "import time; time.sleep(600)"]))
        return children[-1]

    for module in (warm_up, kernel_loading):
        monkeypatch.setattr(module, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(subprocess, "Popen", endless_compiler)
    app = start()
    app.wait(lambda: children)
    assert "Compiling" in app.window.header.state.text
    app.wait(lambda: "rough estimate" in app.side.notice())
    assert app.window.session.results.shown(app.document.scene.splitting.mode, 1).slice.dose.max() > 1
    app.document.edit("Edit", {"beam.range": 5})
    app.wait(lambda: "rough estimate" in app.side.notice())
    assert [child.poll() for child in children] == [None, None]
    app.document.history.undo()
    assert app.window.close()
    assert children[0].returncode not in (None, 0)


def test_an_error_is_shown_and_the_window_lives_on(app, monkeypatch):
    app.settle()
    with monkeypatch.context() as patch:
        patch.setattr(calculations, "compute_modes", lambda *_: 1 / 0)
        app.document.edit("Edit", {"beam.range": 5})
        app.wait(app.window.banner.isVisible)
    assert "ZeroDivisionError" in app.window.banner.text()
    app.keys("F5")
    assert app.settle().scene.beam.range == 5
    assert not app.window.banner.isVisible()
