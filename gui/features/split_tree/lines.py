"""The lines that stand for a tree's branches. Alike branches are drawn as one, so that hundreds stay legible."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ....engine.arrays import Array, Floats
from ....engine.transport import SplitTree

_MOST_ENDS, _MOST_DAUGHTERS, _MOST_IN_ROW = 20, 5, 900
_FINEST = 1 / 90  # of the strip's height: beams that are closer than this look like one
_OPENING, _OPEN_BEFORE = 0.07, 0.75  # of the strip's length; and the part of that which lies before the split
_SAMPLES = 260
_STOP_BINS = 5


class Line(NamedTuple):
    places: Floats  # [n, (lateral, z)]
    share: float  # of the particles
    stop: float | None  # the mean z at which they stop; None for the original beam, until it splits
    is_end: bool


@dataclass(eq=False)
class _Group:
    """Final beams whose ancestors have kept together, seen from the side, since the face `first`."""

    members: Array
    first: int
    daughters: list["_Group"] = field(default_factory=list)


class _Grouping:
    def __init__(self, tree: SplitTree, axis: int, height: float, stop_spread: float) -> None:
        final, self.lateral = tree.final_paths(axis)
        self.weights, self._height, self._stop_spread = np.array([one.weight for one in final]), height, stop_spread
        self.stops = np.array([one.points[-1, 2] if one.stop is None else one.stop[2] for one in final])
        self._jumps = np.diff(self.lateral, prepend=0)
        # A beam that a sharp edge has divided enters in parts; otherwise only a split moves a beam aside.
        dz, top = tree.scene.grid.steps[2], tree.scene.grid.z[1]
        self._faces = np.unique([0, *(round((top - split.position[2]) / dz) for split in tree.splits)])

    def root(self) -> _Group:
        """The groups that matter most are divided first, until there are enough."""
        root = _Group(np.arange(len(self.weights)), -1)
        waiting, ends = [(0.0, root)], 1
        while waiting and ends < _MOST_ENDS:
            _, group = waiting.pop()
            group.daughters = self._divided(group)
            ends += max(len(group.daughters) - 1, 0)
            waiting += ((self._importance(one), one) for one in group.daughters)
            waiting.sort(key=lambda entry: entry[0])
        return root

    def mean(self, group: _Group, values: Array) -> Array:
        return np.asarray(np.average(values[group.members], axis=0, weights=self.weights[group.members]))

    def _spread(self, group: _Group, values: Array) -> Array:
        own, weights = values[group.members], self.weights[group.members]
        return np.asarray(np.sqrt(np.average((own - self.mean(group, values)) ** 2, axis=0, weights=weights)))

    def _importance(self, group: _Group) -> float:
        stops, places = self._spread(group, self.stops), self._spread(group, self.lateral[:, -1])
        return float(self.weights[group.members].sum() * (stops / self._stop_spread + places / self._height))

    def _divided(self, group: _Group) -> list[_Group]:
        faces, finest = self._faces[self._faces > group.first], _FINEST * self._height
        parting = faces[self._spread(group, self._jumps[:, faces]) > finest / 2]
        if len(parting):
            face, jumps = int(parting[0]), self._jumps[group.members, parting[0]]
            keys = np.rint((jumps - jumps.min()) / finest)
            if len(np.unique(keys)) > _MOST_DAUGHTERS:
                keys = np.rint((jumps - jumps.min()) / np.ptp(jumps) * (_MOST_DAUGHTERS - 1))
        else:  # Beams that lie behind one another can still stop at different depths.
            face, stops = max(group.first, 0), self.stops[group.members]
            keys = np.floor((stops - stops.min()) * _STOP_BINS / (1.5 * self._stop_spread))
        groups = [_Group(group.members[keys == key], face) for key in np.unique(keys)]
        return groups if len(groups) > 1 else []


def beam_lines(tree: SplitTree, axis: int, extent: Floats, mother: Floats, stop_spread: float) -> list[Line]:
    """One beam's tree, each mother before her daughters. `mother` holds two places of her way to the grid.

    A daughter opens from her mother over the last millimetres before the split, so that from there on she is where
    she really is.
    """
    grid, grouping = tree.scene.grid, _Grouping(tree, axis, float(np.ptp(extent[0])), stop_spread)
    z, opening = np.linspace(extent[1, 1], extent[1, 0], _SAMPLES), _OPENING * np.ptp(extent[1])
    faces, lines = grid.z[1] - grid.steps[2] * np.arange(grid.shape[0] + 1), []

    def start_of(group: _Group) -> float:
        return float(min(faces[group.first] + _OPEN_BEFORE * opening, z[0]))

    def add(group: _Group, drawn: Floats, start: float, is_root: bool = False) -> None:
        mean, stop = grouping.mean(group, grouping.lateral), float(grouping.mean(group, grouping.stops))
        end = start_of(group.daughters[0]) if group.daughters else stop
        own = np.r_[start, z[(z < start) & (z > end)], min(end, start)]
        places, share = np.column_stack([np.interp(-own, -z, drawn), own]), float(grouping.weights[group.members].sum())
        lines.append(Line(places, share, None if is_root and group.daughters else stop, not group.daughters))
        for daughter in group.daughters:
            offset = (grouping.mean(daughter, grouping.lateral) - mean)[daughter.first :]
            way = np.clip((start_of(daughter) - z) / opening, 0, 1)
            opened = way**2 * (3 - 2 * way) * np.interp(-z, -faces[daughter.first :], offset)
            add(daughter, drawn + opened, start_of(daughter))

    root = grouping.root()
    lateral = np.r_[mother[0, 0], grouping.mean(root, grouping.lateral)]
    add(root, np.interp(-z, -np.r_[mother[0, 1] + 1e-6, faces], lateral), float(z[0]), is_root=True)
    return lines


def row_lines(tree: SplitTree, axis: int, extent: Floats) -> list[Line]:
    """A whole row's branches as straight lines, the heaviest first, merged until they are quick to draw."""
    branches = sorted(tree.branches, key=lambda branch: -branch.share)
    # Past its stop a beam carries only the fragment tail, and would be drawn as if it went on.
    ends = np.array([(one.points[0], one.points[-1] if one.stop is None else one.stop) for one in branches])[
        ..., [axis, 2]
    ]
    for cells in (120, 85, 60, 42, 30, 21, 15):
        keys = np.rint(cells * ends / np.ptp(extent, axis=1)).reshape(-1, 4)
        _, firsts, groups = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        if len(firsts) <= _MOST_IN_ROW:
            break
    shares, lines = np.bincount(groups.ravel(), [branch.share for branch in branches]), []
    for group in np.argsort(-shares):
        branch, places = branches[firsts[group]], ends[firsts[group]]
        is_end = branch.is_final or branch.stop is not None
        lines.append(Line(places, min(shares[group], 1.0), float(places[1, 1]) if is_end else None, is_end))
    return lines
