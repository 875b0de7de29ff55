"""Rows that are not one curve in order: several passes over the same positions, repeated positions, stray rows."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats

Rows = NDArray[np.intp]
_Points = tuple[Floats, Floats]  # ascending positions, and their values
_Measure = Callable[[_Points, _Points], Floats]  # how far each point lies from a curve

# Of the largest value.
_SAME_CURVE = 0.05  # how far two measurements of one curve may differ
_JUMP = 0.1

_TURN = 0.05  # of the positions' span; a shorter step back is a scanner's jitter
FEWEST_IN_CURVE = 3
_MOST_COMPARED = 500
_MOST_JUMPS = 6  # A profile with two horns turns three times.
_MOST_SPIKES = 3  # More are a pattern, as in a field of narrow beams.
_PLACEHOLDERS = (999, 999.9, 999.99, 9999, 9999.9, 99999, 999999)
_OVERFLOW = 1e30


def separate_curves(positions: Floats, values: Floats) -> list[Rows]:
    """The rows of each curve. Passes over the same positions are one curve unless their values disagree."""
    for parts in (_passes(positions), _alternating(positions)):
        if parts and min(map(len, parts)) >= FEWEST_IN_CURVE and are_different_curves(positions, values, parts):
            return parts
    return [np.arange(positions.size)]


def are_different_curves(positions: Floats, values: Floats, parts: Sequence[Rows]) -> bool:
    """Whether groups of rows overlap, and differ there by more than repeats of one measurement do."""
    return (_disagreement(positions, values, parts, _beyond_neighbours) or 0.0) > _SAME_CURVE


def placeholders(values: Floats) -> NDArray[np.bool_]:
    """Which values stand for a missing reading or an overflow, as -999 does among far smaller ones."""
    sizes = np.abs(values)
    is_marked = np.isin(sizes, _PLACEHOLDERS) | (sizes > _OVERFLOW)
    return is_marked & (sizes > 3 * sizes[~is_marked].max() if 2 * is_marked.sum() < values.size else False)


def in_order(positions: Floats, values: Floats, lines: Sequence[int]) -> tuple[Floats, Floats, list[str]]:
    """Ascending positions, the mean value at each, and a sentence on each thing that this changed."""
    position, group, repeats = _grouped(positions)
    value = np.bincount(group, weights=values / repeats[group]).astype(np.float64)
    notes, scaled = [], _scaled(values)
    passes = _passes(positions)
    if passes and (difference := _disagreement(positions, values, passes, _beside_line)) is not None:
        notes.append(
            f"Its rows pass over the same positions {len(passes)} times, the second time from line "
            f"{lines[passes[1][0]]}. The passes differ by {100 * difference:.1f} % of the maximum, and were merged."
        )
    if repeated := int(np.sum(repeats > 1)):
        highest, lowest = np.full(position.size, -np.inf), np.full(position.size, np.inf)
        np.maximum.at(highest, group, scaled)
        np.minimum.at(lowest, group, scaled)
        widest = int(np.argmax(np.where(repeats > 1, highest - lowest, -1)))
        first, second = np.flatnonzero(group == widest)[:2]
        notes.append(
            f"Values at repeated positions were averaged ({repeated} of them). They differ by up to "
            f"{100 * (highest - lowest)[widest]:.1f} % of the maximum, as on lines {lines[first]} and {lines[second]}."
        )
    if len(marked := np.flatnonzero(placeholders(values))):
        notes.append(
            f"The value {values[marked[0]]:g}{_on_line(lines, marked[0])} looks like a mark for a missing reading, but "
            f"was used ({len(marked)} of them). If it is no point of the curve, take it out."
        )
    elif (stray := _stray_row(group, _scaled(value))) is not None:
        notes.append(
            f"Line {lines[stray]} is out of order, and its value is far from those that it was sorted between. "
            "If it is no point of the curve, start it with #."
        )
    elif not notes and _is_sawtooth(_scaled(value)):
        notes.append("Its values jump up and down from one position to the next. Check that it is a single curve.")
    elif not notes and (spike := _spike(_scaled(value))) is not None:
        notes.append(
            f"The value {value[spike]:g}{_on_line(lines, int(np.argmax(group == spike)))} is far from both its "
            "neighbours, but was used. If it is no point of the curve, correct it or take it out."
        )
    return position, value, notes


def _on_line(lines: Sequence[int], row: int) -> str:
    """A binary file has no lines."""
    return f" on line {lines[row]}" if lines else ""


def _grouped(positions: Floats) -> tuple[Floats, Rows, Rows]:
    # Positions that differ only by rounding error are one, and could not stay apart in another unit.
    rounded = [float(f"{position:.14g}") for position in positions.tolist()]
    return np.unique(rounded, return_inverse=True, return_counts=True)


def _scaled(values: Floats) -> Floats:
    return values / (np.abs(values).max() or 1.0)


def _turns(numbers: Floats, least: float) -> list[int]:
    """Where the numbers turn round and then go back by more than `least`."""
    series: list[float] = numbers.tolist()
    turns, sense, extreme = [], 0, 0
    for index, number in enumerate(series):
        change = number - series[extreme]
        if sense * change > 0:
            extreme = index
        elif abs(change) > least:
            if sense:
                turns.append(extreme)
            sense, extreme = (1 if change > 0 else -1), index
    return turns


def _passes(positions: Floats) -> list[Rows]:
    """The rows of each pass in one direction; none if there is one pass, or if the rows are in no order."""
    turns = _turns(positions, _TURN * float(np.ptp(positions)))
    legs = list(pairwise([0, *turns, positions.size - 1]))
    # A leg of one step is the way back to the next pass's start. Between two longer ones, the scanner turns round.
    cuts = {end for start, end in legs if end - start == 1}
    cuts |= {turn + 1 for (start, turn), (_, end) in pairwise(legs) if min(turn - start, end - turn) > 1}
    if not turns or positions.size < (FEWEST_IN_CURVE + (len(cuts) > 1)) * (len(cuts) + 1):
        return []
    return np.split(np.arange(positions.size), sorted(cuts))


def _alternating(positions: Floats) -> list[Rows]:
    """The rows of curves that take turns, so that each position comes equally often."""
    _, group, repeats = _grouped(positions)
    if repeats[0] == 1 or np.ptp(repeats):
        return []
    return list(np.argsort(group, kind="stable").reshape(-1, repeats[0]).T)


def _disagreement(positions: Floats, values: Floats, parts: Sequence[Rows], measure: _Measure) -> float | None:
    """How far the parts differ from the longest, relative to the maximum; None if they do not overlap it.

    A fine pass finds a peak between the points of a coarse one, so each must lie off the other to count.
    """
    scaled, differences = _scaled(values), []
    longest = max(parts, key=len)
    base = _sorted(positions[longest], scaled[longest])
    for part in parts[:: 1 + len(parts) // _MOST_COMPARED]:
        if part is not longest:
            other = _sorted(positions[part], scaled[part])
            one_way, other_way = _distance(base, other, measure), _distance(other, base, measure)
            if one_way is not None and other_way is not None:
                differences.append(min(one_way, other_way))
    return max(differences, default=None)


def _sorted(positions: Floats, values: Floats) -> _Points:
    order = np.argsort(positions, kind="stable")
    return positions[order], values[order]


def _distance(points: _Points, curve: _Points, measure: _Measure) -> float | None:
    (at, value), position = points, curve[0]
    inside = slice(np.searchsorted(at, position[0]), np.searchsorted(at, position[-1], "right"))
    return float(measure((at[inside], value[inside]), curve).max()) if at[inside].size >= 2 else None


def _beyond_neighbours(points: _Points, curve: _Points) -> Floats:
    """The least difference that is certain, whatever the curve does between its points."""
    before, after = np.searchsorted(curve[0], points[0], "right") - 1, np.searchsorted(curve[0], points[0])
    return _outside(points[1], curve[1][before], curve[1][after])


def _beside_line(points: _Points, curve: _Points) -> Floats:
    return np.asarray(np.abs(points[1] - np.interp(points[0], *curve)))


def _outside(value: Floats, one: Floats, other: Floats) -> Floats:
    return np.abs(value - np.clip(value, np.minimum(one, other), np.maximum(one, other)))


def _stray_row(rank: Rows, value: Floats) -> int | None:
    """A row that sorting takes away from the rows beside it, and that makes a spike where it arrives."""
    if value.size < 2 * FEWEST_IN_CURVE:
        return None
    is_apart = np.pad(np.abs(np.diff(rank)) > 1, 1, constant_values=True)
    moved = np.flatnonzero(is_apart[:-1] & is_apart[1:])
    if not 0 < moved.size <= max(2, rank.size // 20):
        return None
    padded = np.pad(value, 1, mode="reflect")
    spikes = _outside(value, padded[:-2], padded[2:])[rank[moved]]
    return int(moved[spikes.argmax()]) if spikes.max() > _JUMP else None


def _spike(value: Floats) -> int | None:
    """A lone point far above or below its neighbours. A coarsely sampled peak is none, for the curve rises to it."""
    if value.size < 3 * FEWEST_IN_CURVE:
        return None
    size = np.abs(value)
    own, low, high = size[1:-1], np.minimum(size[:-2], size[2:]), np.maximum(size[:-2], size[2:])
    is_hole = (own < low / 2) & (low - own > _JUMP)
    is_peak = (own > 1.5 * high) & (own - high > _JUMP) & (high < np.sort(size)[-2] * (1 - _JUMP))
    found = np.flatnonzero(is_hole | is_peak)
    return int(found[0]) + 1 if 0 < found.size <= _MOST_SPIKES else None


def _is_sawtooth(value: Floats) -> bool:
    return int(np.sum(np.diff(_turns(value, _JUMP)) == 1)) >= _MOST_JUMPS
