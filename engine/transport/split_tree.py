"""The family tree of some original beams. Lengths are in cm, in scene coordinates."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ..arrays import Array, Floats
from ..kernels import RULE_PAPER
from ..model import Scene
from .modes import mode_of

CutoffName = Literal["share", "range", "size", "fits"]


@dataclass(frozen=True, eq=False)
class Split:
    """One split into `m_x` by `m_y` daughters, with the mother's sigma and the limit that it exceeded, in cm."""

    position: Floats
    m_x: int
    m_y: int
    sigma: float
    limit: float
    share: float
    residual_range: float
    mother: int  # her label
    daughters: range  # their labels

    @property
    def multiplicity(self) -> int:
        """The paper's m: the larger number of daughters along one axis."""
        return max(self.m_x, self.m_y)


@dataclass(frozen=True, eq=False)
class BlockedSplit:
    """Where a branch first overreaches without splitting; or, if it always "fits", where it comes nearest to that."""

    position: Floats
    cutoff: CutoffName
    sigma: float
    limit: float
    share: float
    residual_range: float


@dataclass(frozen=True, eq=False)
class Branch:
    """One beam from its birth to its split or to the bottom of the grid. Its arrays descend, a row for each face."""

    label: int
    share: float  # of its original beam's particles
    weight: float  # of all the tree's
    born_of: int  # the multiplicity of the split that made it; 1 for an original beam
    points: Floats  # [n, (x, y, z)]
    sigma: Array  # [n, (x, y)]
    dose: Array  # [n - 1]: what it would give one voxel of each layer that held all of it
    stop: Floats | None  # where its range ends, if on this branch
    blocked_split: BlockedSplit | None
    is_final: bool


@dataclass(frozen=True, eq=False)
class SplitTree:
    """All the branches and splits of some original beams. `full_range` is R0, in cm of water."""

    scene: Scene
    full_range: float
    original_beams: int
    branches: tuple[Branch, ...]
    splits: tuple[Split, ...]

    @property
    def final_beams(self) -> int:
        """The number of branches that reach the bottom of the grid."""
        return sum(branch.is_final for branch in self.branches)

    def count(self, multiplicity: int) -> int:
        """The number of splits with this multiplicity."""
        return sum(split.multiplicity == multiplicity for split in self.splits)

    def is_capped(self, event: Split | BlockedSplit) -> bool:
        """Whether the limit that the beam exceeded was only the paper's cap on d_int, and not set by an interface."""
        cap = 2 * self.scene.grid.lateral_interval
        return mode_of(self.scene).rule_kind == RULE_PAPER and event.limit > (1 - 1e-5) * cap

    def path_to(self, branch: Branch) -> Floats:
        """The corners [n, (x, y, z)], in cm, of a branch's axis and its ancestors', from the top of the grid on."""
        label, corners = branch.label, [branch.points[-1] if branch.stop is None else branch.stop]
        while True:
            if label in self._starts:  # A beam that splits where it is born has no branch.
                corners.append(self._starts[label])
            if label not in self._births:
                return np.array(corners[::-1])
            corners.append(self._births[label].position)
            label = self._births[label].mother

    def daughters_stops(self, split: Split, axis: int) -> Floats:
        """The mean z at which the particles of each row of daughters stop, ascending along x (0) or y (1).

        Those that leave the grid count as stopping at its bottom.
        """
        starts = self._starts | {one.mother: one.position for one in self.splits if one.mother not in self._starts}
        ordered = sorted(split.daughters, key=lambda label: starts[label][axis])
        sums = np.array([self._stop_sums[label] for label in ordered]).reshape((split.m_x, split.m_y)[axis], -1, 2)
        return np.asarray(sums[..., 1].sum(axis=1) / sums[..., 0].sum(axis=1))

    def final_paths(self, axis: int) -> tuple[list[Branch], Array]:
        """The final branches, and where each or its ancestor is on x (0) or y (1), as [branch, face from the top]."""
        faces, top, dz = self.scene.grid.shape[0] + 1, self.scene.grid.z[1], self.scene.grid.steps[2]
        rows: dict[int, Array] = {}
        for branch in self.branches:  # A daughter's label is higher than her mother's.
            ancestor, first = branch.label, round((top - branch.points[0, 2]) / dz)
            while ancestor in self._births and ancestor not in rows:
                ancestor = self._births[ancestor].mother
            row = rows[branch.label] = rows[ancestor].copy() if ancestor in rows else np.zeros(faces, np.float32)
            row[first : first + len(branch.points)] = branch.points[:, axis]
        final = [branch for branch in self.branches if branch.is_final]
        return final, np.array([rows[branch.label] for branch in final])

    @cached_property
    def _stop_sums(self) -> dict[int, Floats]:
        """For each beam, the weight of its final descendants, and that times the z at which they stop."""
        ends = ((one, one.points[-1] if one.stop is None else one.stop) for one in self.branches if one.is_final)
        sums = {branch.label: branch.weight * np.array([1, end[2]]) for branch, end in ends}
        for split in sorted(self.splits, key=lambda one: -one.mother):
            sums[split.mother] = np.sum([sums[label] for label in split.daughters], axis=0)
        return sums

    @cached_property
    def _starts(self) -> dict[int, Floats]:
        return {branch.label: branch.points[0] for branch in self.branches}

    @cached_property
    def _births(self) -> dict[int, Split]:
        return {label: split for split in self.splits for label in split.daughters}
