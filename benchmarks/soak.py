"""Works the real window with seeded random actions at random moments, and reports what goes wrong.

It fails on an exception on any thread, on anything stale that is shown as current, on a window that does not settle,
on a leaked thread or widget, and on memory that does not level off. The seed fixes the draws; what the background
threads have finished at each moment still varies from run to run.
"""

import argparse
import faulthandler
import gc
import logging
import os
import sys
import threading
import traceback
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from time import monotonic
from typing import TYPE_CHECKING, Any
from unittest.mock import patch

from PySide6.QtCore import QEvent, QEventLoop, QTimer
from PySide6.QtWidgets import QApplication
from tqdm import tqdm

from beamsplit.gui.app.launch import collect_garbage_on_this_thread
from beamsplit.gui.app.main_window import MainWindow
from beamsplit.gui.app.qt_start import start_qt
from beamsplit.gui.core.job_runner import LatestJobRunner
from beamsplit.gui.core.view import View
from beamsplit.gui.features.lessons.staging import PANELS
from beamsplit.gui.features.setup_view import SetupViewFeature
from beamsplit.gui.widgets import dialogs, questions
from beamsplit.gui.widgets.theme import apply_theme

if TYPE_CHECKING:
    from .soak_actions import FEW_HISTORIES, User, card_titles, small_scene
    from .soak_claims import Claims, Truths, forget
    from .soak_report import Report, give_back_freed_memory, grows_steadily, resident_megabytes
else:
    from soak_actions import FEW_HISTORIES, User, card_titles, small_scene
    from soak_claims import Claims, Truths, forget
    from soak_report import Report, give_back_freed_memory, grows_steadily, resident_megabytes

PATIENCE_SECONDS = 180.0  # The first dose may have to wait for the compiler.
_PAUSES_MS = (0, 0, 0, 3, 10, 30, 100)
_ACTIONS_BETWEEN_RESTS = 15
_LONG_JOBS = ("sweep", "sweep-animation")
_GROWTH_MB, _FEWEST_ACTIONS_FOR_MEMORY = 5.0, 1000  # A shorter run is still filling its caches.


def _run_for(milliseconds: int) -> None:
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


class Soak(logging.Handler):
    def __init__(self, folder: Path, seed: int) -> None:
        super().__init__(logging.ERROR)
        self.report, self._moments, self._recent = Report(), Random(seed), deque[str](maxlen=6)
        self._threads, self._widgets = set(threading.enumerate()), len(QApplication.allWidgets())
        self._scene = small_scene(folder)
        self._home = MainWindow(self._scene)
        self._user = User(self._home, folder, Random(seed), self._pause)

    def run(self, actions: int, before_each: Callable[[], None] = lambda: None) -> Report:
        with self._watching():
            try:
                self._home.show()
                self._visit_every_card()
                self._visit_the_3d_view()
                for number in range(1, actions + 1):
                    before_each()
                    self._act(number)
                    if self._moments.randrange(_ACTIONS_BETWEEN_RESTS) == 0:
                        self._settle()
                    if number % max(actions // 4, 1) == 0:
                        self._take_stock()
            except TimeoutError as error:
                self._note("The window does not settle", str(error))
            finally:
                self._close()
        if grows_steadily(list(self.report.widgets), 0):
            self._note("Widgets pile up")
        if actions >= _FEWEST_ACTIONS_FOR_MEMORY and grows_steadily(self.report.megabytes, _GROWTH_MB):
            self._note("Memory does not level off")
        return self.report

    def emit(self, record: logging.LogRecord) -> None:
        """A runner logs the exceptions of its jobs."""
        error = record.exc_info and record.exc_info[1]
        self._note_exception(error or RuntimeError(record.getMessage()))

    @contextmanager
    def _watching(self) -> Iterator[None]:
        """Also answers for the user, as a modal dialog would wait for ever."""
        stand_ins: dict[Any, dict[str, Callable[..., object]]] = {
            sys: {
                "excepthook": lambda _kind, error, _trace: self._note_exception(error),
                "unraisablehook": lambda found: self._note_exception(found.exc_value),
            },
            threading: {"excepthook": lambda found: self._note_exception(found.exc_value)},
            dialogs: {
                "ask": self._user.answer,
                "choose_file": self._user.choose_file,
                "choose_folder": lambda *_: None,
                "choose_new_file": self._user.choose_new_file,
            },
            questions: {"choose": lambda *_: [0], "ask_length": lambda *_: 2.0},
        }
        with ExitStack() as stack:
            for module, functions in stand_ins.items():
                stack.enter_context(patch.multiple(module, **functions))  # type: ignore[call-overload]
            logging.getLogger("beamsplit").addHandler(self)
            stack.callback(logging.getLogger("beamsplit").removeHandler, self)
            yield

    def _note(self, fault: str, details: str = "") -> None:
        self.report.faults[fault] += 1
        self.report.examples.setdefault(fault, f"  after {', '.join(self._recent)}\n  {details}".rstrip())

    def _note_exception(self, error: BaseException) -> None:
        self._note(f"{type(error).__name__}: {error}"[:100], "".join(traceback.format_exception(error)))

    def _act(self, number: int) -> None:
        name = self._user.next_action()
        self._recent.append(f"{number} {name}")
        self.report.actions[name] += 1
        self.report.in_mid_run += bool(self._busy_runners())
        if QApplication.activeWindow() is not self._home:  # Off screen, nothing hands the keyboard back.
            self._home.activateWindow()
        try:
            getattr(self._user, name)()
        except Exception as error:
            self._note_exception(error)
        self._pause()

    def _pause(self) -> None:
        end = monotonic() + self._moments.choice(_PAUSES_MS) / 1000
        self._turn(0)
        while monotonic() < end:
            self._turn(2)

    def _turn(self, milliseconds: int) -> None:
        _run_for(milliseconds)
        self._check(Claims(self._home).at_any_moment())

    def _check(self, checks: Iterable[Callable[[], Truths]]) -> None:
        for check in checks:
            try:
                truths = [bool(truth) for truth in check()]
            except Exception as error:
                self._note_exception(error)
                continue
            self.report.claims[check.__name__] += len(truths)
            if not all(truths):
                self._note(f"Stale on screen: {check.__name__}", f"{truths} in {self._home.session.view.now}")

    def _runners(self) -> set[LatestJobRunner]:
        return {*self._home.findChildren(LatestJobRunner), *self._home.session.runners}

    def _busy_runners(self) -> list[LatestJobRunner]:
        return [runner for runner in self._runners() if runner.is_working]

    def _settle(self) -> None:
        """Long sweeps and monte-carlo runs are stopped, as a user would stop them."""
        end, quiet_turns = monotonic() + PATIENCE_SECONDS, 0
        while quiet_turns < 3:
            self._turn(5)
            if self._home.session.document.scene.splitting.histories > 2 * FEW_HISTORIES:
                self._home.session.results.stop()
            for runner in self._runners():
                if runner.objectName() in _LONG_JOBS and monotonic() > end - PATIENCE_SECONDS + 1:
                    runner.cancel()
            quiet_turns = 0 if self._busy_runners() else quiet_turns + 1
            if monotonic() > end:
                raise TimeoutError(f"Still at work: {[runner.objectName() for runner in self._busy_runners()]}")
        self._check(Claims(self._home).at_rest())

    def _visit_every_card(self) -> None:
        view = self._home.session.view
        self._home.session.results.bring_up_to_date()
        for quantity in ("detour", "gamma_index"):
            self._home.session.show_quantity(quantity)
            self._settle()
        for title in card_titles(self._home):
            view.set(quantity="dose", explains="routes" if title in PANELS["Probe"].cards else "splits")
            self._home.show_card(title)
            self._settle()

    def _visit_the_3d_view(self) -> None:
        """It is built at its first use, with 150 MB of OpenGL, which late in a run would pass for a leak."""
        feature = self._home.feature(SetupViewFeature)
        feature.enter()
        self._settle()
        feature.leave()

    def _take_stock(self) -> None:
        """Always in the same state, so that the counts can be compared."""
        session = self._home.session
        session.document.replace(self._scene)
        session.results.pin(None)
        session.view.set(**vars(View()))
        session.document.replace(self._scene)
        self._visit_every_card()
        self._collect()
        threads = set(threading.enumerate()) - self._threads
        names = Counter(thread.name.removeprefix("beamsplit-").rpartition("_")[0] for thread in threads)
        if names - Counter(runner.objectName() for runner in self._runners()):
            self._note("A thread belongs to no runner", str([thread.name for thread in threads]))
        self.report.threads.append(len(threads))
        self.report.widgets.append(len(QApplication.allWidgets()) - self._widgets)
        self.report.megabytes += resident_megabytes()

    def _collect(self) -> None:
        forget()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        gc.collect()

    def _close(self) -> None:
        self._home.stop_work()
        self._home.deleteLater()
        self._collect()
        if left := set(threading.enumerate()) - self._threads:
            self._note("A thread outlives the window", str([thread.name for thread in left]))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("actions", nargs="?", type=int, default=2000, help="how many (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    faulthandler.enable()
    give_back_freed_memory()
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    bar = tqdm(total=arguments.actions, disable=None, leave=False)

    def before_each() -> None:
        bar.update()
        # A frozen window cannot report itself: this prints every thread's stack, and exits.
        faulthandler.dump_traceback_later(3 * PATIENCE_SECONDS, exit=True)

    with bar, TemporaryDirectory() as folder:
        os.environ["BEAMSPLIT_SETTINGS"] = str(Path(folder) / "settings.ini")
        start_qt()
        apply_theme("dark")
        collect_garbage_on_this_thread()
        sys.setswitchinterval(1e-4)  # as in the app
        started, report = monotonic(), Soak(Path(folder), arguments.seed).run(arguments.actions, before_each)
    print(f"{report}\nSeed {arguments.seed}, {monotonic() - started:.0f} s")
    return int(bool(report.faults))


if __name__ == "__main__":
    sys.exit(main())
