import gc
import threading

import pytest
from driver import Driver, small_scene
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from beamsplit.gui.app.launch import collect_garbage_on_this_thread
from beamsplit.gui.features.report import document as report_document
from beamsplit.gui.widgets import dialogs


@pytest.fixture(autouse=True)
def _no_thread_left_behind():
    before = set(threading.enumerate())
    yield
    assert not set(threading.enumerate()) - before


@pytest.fixture(autouse=True)
def _coarse_figures_in_reports(monkeypatch):
    """The tests read a report's words. One that runs the command in a process of its own has the true figures."""
    monkeypatch.setattr(report_document, "_FIGURE_DPI", 60)


class Dialogs:
    """Stands in for the modal dialogs, which would wait for ever."""

    def __init__(self):
        self.asked, self.answer, self.path = [], dialogs.Button.Cancel, None

    def ask(self, _, text, *args, **kwargs):
        self.asked.append(text)
        return self.answer


@pytest.fixture
def prompts(monkeypatch):
    stand_in = Dialogs()
    monkeypatch.setattr(dialogs, "ask", stand_in.ask)
    for chooser in ("choose_file", "choose_new_file"):
        monkeypatch.setattr(dialogs, chooser, lambda *_: stand_in.path)
    return stand_in


@pytest.fixture
def start(qtbot, prompts, tmp_path, _no_thread_left_behind):
    """Opens windows, and closes them after the test."""
    drivers = []

    def start(scene=None):
        drivers.append(Driver(qtbot, scene or small_scene(), prompts, tmp_path))
        return drivers[-1]

    yield start
    prompts.answer = dialogs.Button.Discard
    for driver in drivers:
        driver.window.close()
        driver.window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture(scope="module", autouse=True)
def _collector_of_the_app(qapp):
    """As in the app; afterwards, Python's own again for the tests that run no event loop."""
    collect_garbage_on_this_thread()
    gc.disable()
    yield
    gc.collect()
    gc.enable()


@pytest.fixture
def app(start):
    return start()
