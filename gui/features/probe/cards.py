"""At the marked point: the routes by which particles arrive, and how much water they have crossed."""

from functools import partial
from html import escape

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QAbstractButton, QLabel, QToolButton

from ...core.quantities import SOURCE_NAMES
from ...core.session import Session
from ...core.view import Source, ViewState
from ...core.wording import in_window_words
from ...widgets.basics import FollowingWidget, Segments, column, label, row, tool_button
from ...widgets.theme import GAP, RADIUS, colour, colour_of, palette
from ...widgets.view_number import ViewNumber
from .probes import Probes
from .routes import percent
from .spectrum_plot import SpectrumPlot


class _RouteButton(QAbstractButton):
    def __init__(self) -> None:
        super().__init__(checkable=True)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.ink, self.words = "text", QLabel(wordWrap=True, textFormat=Qt.TextFormat.RichText)
        self.words.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.words.setContentsMargins(GAP + 4, 0, 0, 0)
        self.setLayout(row(self.words, margin=4))

    def paintEvent(self, event: object) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            if self.isChecked() or self.underMouse():
                painter.setBrush(colour("selected_ground" if self.isChecked() else "control"))
                painter.drawRoundedRect(self.rect(), RADIUS, RADIUS)
            painter.setBrush(colour(self.ink))
            painter.drawRoundedRect(3, 6, 4, self.height() - 12, 2, 2)


def _switch(view: ViewState, field: str, text: str, tip: str) -> QToolButton:
    button = tool_button(text, tip, is_flat=True)
    button.setCheckable(True)
    button.clicked.connect(lambda is_on: view.set(**{field: is_on}))
    return button


class RoutesCard(FollowingWidget):
    def __init__(self, session: Session, probes: Probes) -> None:
        super().__init__(probes.changed)
        self._session, self._probes, self._list = session, probes, column(gap=0)
        self.buttons: list[_RouteButton] = []
        self.verdict = label(wraps=True)
        self.halo, self.note = label(role="muted", wraps=True), label(role="muted", wraps=True)
        self.setLayout(column(self.verdict, self._list, self.halo, self.note))

    def refresh(self) -> None:
        view, probes, mode = self._session.view.now, self._probes, self._session.results.mode
        routes = probes.found(mode)
        count = len(routes.indices) if routes else 0
        for index in range(len(self.buttons), count):
            self.buttons.append(_RouteButton())
            self.buttons[index].clicked.connect(partial(probes.light, index))
            self._list.addWidget(self.buttons[index])
        for index, button in enumerate(self.buttons):
            button.setVisible(index < count)
            if routes and index < count:
                name, water = routes.names[index], routes.water(index)
                shares = (percent(routes.share(index, of_dose)) for of_dose in (False, True))
                small = "{} of particles, {} of dose<br>".format(*shares) + routes.range_text(index)
                button.setToolTip(f"<p>{water}. Click to show this route alone, and again to show all.</p>")
                button.setText(name or water)
                button.words.setText(
                    f"{escape(name or water)}<br><small style='color:{palette().muted}'>{small}</small>"
                )
                button.words.setEnabled(probes.is_current(mode))
                button.setChecked(index == view.lit_population)
                button.ink = routes.colour(index, view.detour_threshold)
                button.update()
        halo = routes.probe.halo_dose / routes.probe.dose if routes and routes.probe.halo_dose else 0
        self.halo.setText(f"The halo brings the other {percent(halo)} of the dose.")
        self.halo.setVisible(halo > 0)
        self.verdict.setText(routes.verdict(view.detour_threshold) if routes else "")
        self.verdict.setVisible(bool(self.verdict.text()))
        hint = "Click the picture to choose another point." if count else "Nothing arrives here."
        error = in_window_words(probes.error, self._session.document.scene)
        self.note.setText(error or (hint if routes else "Following the particles…"))
        self.note.setHidden(view.is_slide and count > 0 and not error)


class SpectrumCard(FollowingWidget):
    def __init__(self, session: Session, probes: Probes) -> None:
        super().__init__(probes.changed, session.scales.changed)
        self._session, self._probes, view = session, probes, session.view
        self.plot, self.key = SpectrumPlot(), QLabel(wordWrap=True, textFormat=Qt.TextFormat.RichText)
        self.key.setToolTip(
            "<p>Fluence is relative to the open field's, and counts particles past their range too.</p>"
        )
        self.weights = Segments({False: "Particles", True: "Dose"})
        self.weights.chosen.connect(lambda of_dose: view.set(probe_dose=of_dose))
        self.log = _switch(view, "probe_log", "Log", "A logarithmic scale, on which rare routes show")
        self.paths = _switch(view, "lights_paths", "Routes", "Draw the routes that feed the point")
        self.threshold = ViewNumber(view, "detour_threshold", prefix="A detour differs by over ", suffix=" cm")
        self.threshold.setRange(0.05, 50)
        self.threshold.setSingleStep(0.1)
        self.threshold.setAccessibleName("Detour threshold")
        self.threshold.setToolTip("In cm of water, from the straight ray. The detour dose uses it too.")
        self.plot.clicked.connect(probes.light_nearest)
        self.setLayout(
            column(row(self.weights, None, self.log, self.paths, gap=2), self.plot, self.key, self.threshold)
        )

    def refresh(self) -> None:
        view, probes, sources = self._session.view.now, self._probes, self._session.results.sources
        self.weights.show_chosen(view.probe_dose)
        self.log.setChecked(view.probe_log)
        self.paths.setChecked(view.lights_paths)
        for widget in (self.weights, self.log, self.paths, self.threshold):
            widget.setHidden(view.is_slide)
        self.plot.show_probes(probes, sources, view, self._session.scales)
        self.key.setText("<br>".join(map(self._row, sources)))

    def _row(self, source: Source) -> str:
        routes, sign = self._probes.found(source), "▮" if source == self._session.results.mode else "━"
        ink = palette().text if source == self._session.results.mode else colour_of(source).name()
        text = "Out of date" if routes else "On its way"
        if routes and self._probes.is_current(source):
            found, threshold = routes.probe, self._session.view.now.detour_threshold
            noise = "" if found.noise is None else f" ± {100 * found.noise * found.fluence:.0f}"
            text = f"Fluence {100 * found.fluence:.{0 if noise else 1}f}{noise} %"
            text += f". Dose {self._session.scales.percent(found.dose):.1f} %"
            if found.dose > 0:
                text += f", {100 * found.detour_dose(threshold) / found.dose:.1f} % of it by detours"
            if found.halo_dose > 0:
                text += f" and {100 * found.halo_dose / found.dose:.1f} % by the halo"
        name = f"<span style='color:{ink}'>{sign} {escape(SOURCE_NAMES[source])}</span>"
        return f"{name}<br><small style='color:{palette().muted}'>{text.replace(' %', '&nbsp;%')}</small>"
