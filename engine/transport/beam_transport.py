"""Takes a set of beams to the bottom of the grid in bounded memory, however often they split."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import kernels
from ..arrays import Array
from ..kernels import BEAM, BUNDLE, CURSOR, LANES, SPLIT, STEP, STEPS, aligned_zeros, lazy_zeros, pack, unpack
from .setup import TransportSetup

CAPACITY_IN_BUNDLES = 4096


@dataclass(frozen=True, eq=False)
class LayerCrossing:
    """What some beams did in one layer: BEAM records at its bottom, their STEP records, and the SPLITs at its top."""

    layer: int
    beams: Array
    steps: Array
    splits: Array


class BeamTransport:
    """Takes some beams down through the grid.

    When they outgrow the bundles, a part of them waits, and goes on from its layer later.
    """

    def __init__(self, setup: TransportSetup, beams: Array, stop: Array) -> None:
        self._setup, self._stop, self._top = setup, stop, setup.grid.shape[0] - 1
        self._bundles = lazy_zeros(CAPACITY_IN_BUNDLES, BUNDLE)
        self._log = lazy_zeros(CAPACITY_IN_BUNDLES * LANES // 3, SPLIT)
        self._scratch = kernels.new_transport_scratch()
        self._cursors = np.zeros(1, CURSOR)
        self._cursor = self._cursors[0]
        self._cursor["layer"], self._cursor["next_label"] = self._top, beams["label"].max(initial=0) + 1
        packed = np.zeros(-(-len(beams) // LANES), BUNDLE)
        pack(beams, packed)
        self._waiting: list[tuple[int, int, Array]] = []
        self._set_aside(self._top, len(beams), packed, CAPACITY_IN_BUNDLES // 2)
        self.final_beams = 0

    @property
    def path_length(self) -> float:
        """The summed path length of all the beams so far, in cm."""
        return float(self._cursor["path"])

    @property
    def effective_volume(self) -> float:
        """The summed effective volume of all the beams so far, in cm3."""
        return float(self._cursor["volume"])

    @property
    def progress(self) -> float:
        """Roughly the fraction that is done, from 0 to 1. It may be read from another thread."""
        return float(self._top - self._cursor["layer"]) / (self._top + 1) / (1 + len(self._waiting))

    def deposit_into(self, accumulator: "kernels.DoseAccumulator") -> Iterator[Array]:
        """Run to the bottom, yielding the SPLIT records on the way. Each array is valid until the next."""
        steps = aligned_zeros(1, STEPS)
        while self._resume():
            self._advance(0, accumulator, steps)
            yield self._log[: self._cursor["splits"]]
            self._make_room(0)

    def crossings(self, first_layer: int | None = None, last_layer: int = 0) -> Iterator[LayerCrossing]:
        """Watch the beams from `first_layer` down to `last_layer`. A layer comes in parts if beams had to wait.

        The layers above the first come with their splits only.
        """
        for layer, count, steps in self.steps(first_layer, last_layer):
            splits = self._log[: self._cursor["splits"]].copy()
            yield LayerCrossing(layer, unpack(self._bundles, count, BEAM), unpack(steps, count, STEP), splits)

    def steps(self, first_layer: int | None = None, last_layer: int = 0) -> Iterator[tuple[int, int, Array]]:
        """Watch the beams as `crossings` does, but in a form that a kernel reads.

        It yields the layer, the number of beams, and their STEPS, which are valid until the next.
        """
        first_layer = self._top if first_layer is None else first_layer
        no_accumulator, steps = kernels.new_accumulator((0, 1, 1), 1, 0, 0), lazy_zeros(CAPACITY_IN_BUNDLES, STEPS)
        while self._resume():
            arrived = True
            while arrived and self._cursor["layer"] >= last_layer:
                watched = bool(self._cursor["layer"] <= first_layer)
                goal = int(self._cursor["layer"]) if watched else first_layer + 1
                self._advance(goal, no_accumulator, steps if watched else steps[:1])
                arrived = bool(self._cursor["layer"] < goal)
                count = int(self._cursor["beams"] if arrived else self._cursor["bundle"] * LANES) if watched else 0
                yield goal, count, steps
            self._make_room(last_layer)

    def _resume(self) -> bool:
        if self._stop[0] or not self._waiting:
            return False
        layer, count, bundles = self._waiting.pop()
        self._bundles[: len(bundles)] = bundles
        self._cursor["layer"], self._cursor["bundle"], self._cursor["beams"] = layer, 0, count
        return True

    def _advance(self, last_layer: int, accumulator: "kernels.DoseAccumulator", steps: Array) -> None:
        setup = self._setup
        self._cursor["splits"] = 0
        kernels.transport_beams(
            self._bundles, self._cursors, last_layer, setup.layers, setup.geometry, setup.projectile, setup.rule,
            accumulator, steps, self._scratch, self._log, self._stop,
        )  # fmt: skip

    def _make_room(self, last_layer: int) -> None:
        layer, crossed, count = (int(self._cursor[name]) for name in ("layer", "bundle", "beams"))
        if layer < last_layer:
            self.final_beams += count
            return
        behind = self._bundles[crossed : -(-count // LANES)]
        self._set_aside(layer - 1, crossed * LANES, self._bundles[:crossed], CAPACITY_IN_BUNDLES // 2)
        self._set_aside(layer, count - crossed * LANES, behind, -(-len(behind) // 2))

    def _set_aside(self, layer: int, count: int, bundles: Array, most: int) -> None:
        for first in range(0, len(bundles), max(most, 1)):
            part = bundles[first : first + most]
            self._waiting.append((layer, min(count - first * LANES, len(part) * LANES), part.copy()))
