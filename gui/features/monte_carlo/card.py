"""Starts a check against Monte Carlo, shows how far it has come, and stops it."""

from PySide6.QtWidgets import QProgressBar, QPushButton

from ...core.freshness import Freshness
from ...core.numbers import format_count
from ...core.quantities import MONTE_CARLO_SCOPE
from ...core.session import Session
from ...widgets.basics import column, label, row, set_progress, set_role, with_tip
from ...widgets.card_content import CardContent
from ...widgets.readouts import NumberTable
from .progress import STATES, histories_done

_UNCERTAINTY_TIP = "<p>The uncertainty is one standard error of a voxel's dose: the rms above half the maximum.</p>"


class MonteCarloCard(CardContent):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._document, self._results, self._view = session.document, session.results, session.view
        self.check = with_tip(
            QPushButton("Check against Monte Carlo"), "Follow single particles, and map the gamma index"
        )
        set_role(self.check, "primary")
        self.state, self.bar = label(role="strong"), QProgressBar(textVisible=False)
        self.stop = QPushButton()
        self.end = with_tip(
            QPushButton("End check"), "Return to the dose, against the scene's imported dose or no splitting"
        )
        self.table = with_tip(NumberTable(), _UNCERTAINTY_TIP)
        self.scope = label(f"Monte Carlo follows single particles. {MONTE_CARLO_SCOPE}", "muted", wraps=True)
        self.setLayout(column(self.check, row(self.state, None, self.stop, self.end), self.bar, self.table, self.scope))
        self.check.clicked.connect(lambda: self._view.set(against="monte-carlo", quantity="gamma_index"))
        self.stop.clicked.connect(self._stop_or_run)
        self.end.clicked.connect(self._end_check)
        self.follow(self._results.changed)

    def _end_check(self) -> None:
        self._view.set(against="file" if self._document.scene.reference else "off", quantity="dose")

    def _stop_or_run(self) -> None:
        if self._results.freshness("monte-carlo") is Freshness.STOPPED:
            self._results.run_again()
        else:
            self._results.stop()

    def _show_state(self) -> None:
        results, (done, percent) = self._results, histories_done(self._results)
        is_used, freshness = "monte-carlo" in results.modes, results.freshness("monte-carlo")
        is_stopped = freshness is Freshness.STOPPED
        self.check.setVisible("monte-carlo" not in (results.mode, results.reference))
        for part in (self.state, self.table):
            part.setVisible(is_used)
        self.stop.setVisible(is_used and freshness.is_partial)
        self.stop.setText("Run again" if is_stopped else "Stop")
        self.stop.setToolTip("Start from the first history" if is_stopped else "Keep the histories so far")
        self.end.setVisible(results.reference == "monte-carlo")
        state = "Stopped" if is_stopped else STATES[freshness]  # It shares its row with two buttons.
        self.state.setText("No result" if results.error and not done else state)
        self.bar.setVisible(is_used and percent < 100)
        set_progress(self.bar, percent)
        planned = format_count(self._document.scene.splitting.histories)
        histories = planned if percent == 100 else f"{format_count(done)} of {planned}"
        noise = "not yet known" if results.noise is None or not done else f"{100 * results.noise:.1f} %"
        self.table.show_rows([("Histories", histories), ("Uncertainty", noise)])
