"""The window on a laptop's screen, and the first minute."""

import re

import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, QUrl
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QPushButton, QToolButton
from support import CHECKOUT

from beamsplit.engine import load_scene, preset_names
from beamsplit.engine.studies import built_in_lessons
from beamsplit.gui.features.welcome import WelcomeFeature
from beamsplit.gui.features.welcome.manual import DOCS, PAGES
from beamsplit.gui.widgets.fields import Paragraphs

LAPTOP = (1362, 736)  # inside the frame, on 1366 × 768


@pytest.mark.parametrize("name", preset_names())
def test_the_phantom_is_600_pixels_long_on_a_laptop(start, name):
    app = start(load_scene(name).with_values({"grid.spacing": 0.5, "beam.spacing": 0.5}))
    app.window.resize(*LAPTOP)
    for workspace in ("build", "explore", "verify"):
        app.workspace(workspace)
        QApplication.processEvents()
        assert (app.window.size().toTuple(), app.side.backdrop().grid.width() >= 600) == (LAPTOP, True)


def test_no_control_is_cut_short_on_a_laptop(app):
    app.window.resize(*LAPTOP)
    app.settle()
    app.select("inserts.1")
    for column in app.window.right.columns.values():
        for card in column.cards:
            app.view.set(
                explains="routes" if card.title in ("Routes to this point", "Water crossed on the way") else "splits"
            )
            app.card(card.title)
            for _ in range(3):  # A result may just have come, and changed a button's text.
                QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
            for button in (one for kind in (QToolButton, QPushButton) for one in app.window.findChildren(kind)):
                needed = button.fontMetrics().horizontalAdvance(button.text()) if button.icon().isNull() else 0
                assert not button.isVisible() or button.width() >= needed + 4, (card.title, button.text())
            assert column.widget().width() <= column.viewport().width()


def test_a_first_start_shows_the_gallery_and_then_one_hint_until_a_drag(start):
    app = start()
    welcome = app.feature(WelcomeFeature)
    app.window.greet()
    tiles = welcome.gallery.tiles
    assert set(tiles) == {*preset_names(), *(path.stem for path in built_in_lessons())}
    assert not any(tile.picture.isNull() for tile in tiles.values())
    app.push(tiles["heterogeneous-carbon"])
    assert (app.scene, app.side.isVisible(), welcome.hint.is_wanted) == (load_scene("heterogeneous-carbon"), True, True)
    app.drag(app.side, (-3, 13), (-2, 12))
    again = start()
    again.window.greet()
    assert (welcome.hint.is_wanted, again.feature(WelcomeFeature).hint.is_wanted, again.window.cover) == (
        False,
        False,
        None,
    )


def test_help_has_the_manual_and_the_keys(app):
    app.keys("F1")
    manual = app.feature(WelcomeFeature).manual
    assert "workspace" in manual.browser.toPlainText()
    manual.pages.setCurrentRow(1)
    assert "Ctrl+D\nDuplicate" in manual.browser.toPlainText()


def test_the_manual_has_every_page_in_the_order_of_the_readme():
    listed = re.findall(r"^\| \[.*?\]\(docs/(.*?)\)", (CHECKOUT / "README.md").read_text("utf-8"), re.MULTILINE)
    assert list(PAGES) == listed
    assert sorted(PAGES) == sorted(page.name for page in DOCS.glob("*.md"))


@pytest.mark.parametrize(
    ("link", "heading"),
    [("physics.md#the-collimators-edge", "The collimator's edge"), ("#give-a-lecture", "Give a lecture")],
)
def test_a_link_in_the_manual_leads_to_its_heading(app, link, heading):
    app.keys("F1")
    browser = app.feature(WelcomeFeature).manual.browser
    browser.anchorClicked.emit(QUrl(link))
    assert browser.textCursor().block().text() == heading


def test_the_cards_keep_their_width_when_their_column_begins_to_scroll(app):
    column, widths, scrolls = app.window.right.columns["build"], set(), set()
    for height in (1500, 600):
        app.window.resize(1500, height)
        widths.add(app.card("Water-equivalent depth").width())
        scrolls.add(column.verticalScrollBar().isVisible())
    assert (len(widths), scrolls) == (1, {False, True})


def test_a_card_that_is_opened_scrolls_into_view_and_the_wheel_changes_no_number(app):
    app.window.resize(*LAPTOP)
    cards, (_, card) = app.window.right.columns["explore"], app.window.right.card_named("Sweep")
    app.push(card.heading)
    app.wait(lambda: card.is_built and cards.verticalScrollBar().maximum() > 0)
    run, count = card.content.run, card.content.setup.count
    app.wait(lambda: run.visibleRegion().boundingRect() == run.rect())
    before, middle = count.value(), count.mapTo(app.window, count.rect().center())
    QTest.wheelEvent(app.window.windowHandle(), QPointF(middle), QPoint(0, 120))
    assert count.value() == before


def test_an_example_opens_with_the_keys_on_the_picture(app):
    gallery = app.feature(WelcomeFeature).gallery
    gallery.enter()
    app.push(gallery.tiles["water-tank"])
    assert QApplication.focusWidget() is app.side


def test_notes_that_are_set_out_of_sight_are_shown_in_full(qtbot):
    qtbot.addWidget(notes := Paragraphs())
    notes.show_value("A sentence that wraps in a narrow column. " * 4)
    notes.setFixedWidth(200)
    notes.show()
    QApplication.processEvents()
    assert notes.page.document().lineCount() > 3
    assert notes.page.verticalScrollBar().maximum() == 0
