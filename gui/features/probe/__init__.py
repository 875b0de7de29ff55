"""The routes by which particles reach a point."""

from functools import partial

from ...feature import Feature, Host
from ...widgets.cards import Card
from .cards import RoutesCard, SpectrumCard
from .places import Places, PlacesCard, PlacesOverlay
from .probes import Probes
from .views import RoutesOverlay, RoutesStrip


class ProbeFeature(Feature):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        session, self.probes = host.session, Probes(host.session, self)
        self.strip = RoutesStrip(session, self.probes)
        self.places = Places(session, self)
        self._cards = (
            Card("Places to look", partial(PlacesCard, session, self.places)),
            Card("Routes to this point", partial(RoutesCard, session, self.probes)),
            Card("Water crossed on the way", partial(SpectrumCard, session, self.probes)),
        )
        for card in self._cards:
            host.add_card("explain", card)
        host.add_strip("explain", self.strip)
        host.pictures.add_overlay(RoutesOverlay(session, self.probes))
        host.pictures.add_overlay(PlacesOverlay(self.places, self._cards[0]))
        session.view.changed.connect(self._follow_view)
        self._follow_view(frozenset({"explains"}))

    def _follow_view(self, fields: frozenset[str]) -> None:
        if "explains" in fields:
            is_shown = self.host.session.view.now.explains == "routes"
            self.strip.setVisible(is_shown)
            for card in self._cards:
                card.set_wanted(is_shown)
