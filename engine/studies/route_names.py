"""Tells groups of paths apart by the parts of the scene, or the tissues, that they cross."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Floats, Floats32
from ..model import Grid, Insert, Scene, thickness_at

_SAMPLES = 200  # along each path
_LEAST_LENGTH_CM = 0.1
_GRAZED, _CROSSED = 0.15, 0.6  # of the longest way that any of the paths takes through a part
_LEAST_SHARE = 0.25  # of a group, for its way to be named
_MOST_PARTS = 3
_TISSUES = {"air": 0.12, "lung": 0.7, "soft tissue": 1.2, "bone": 2.6, "metal": np.inf}  # up to these stopping powers
_LEAST_LUNG_CM = 2.0  # Less of such matter on a path is the blurred wall of a cavity, and counts as air.


class NamedRoute(NamedTuple):
    """A phrase such as "through both the compensator and the step"; "" where nothing tells the route from another."""

    name: str
    ways: list[str]  # for each of its paths; they are equal for paths that meet the same parts


def name_routes(scene: Scene, groups: Sequence[Sequence[tuple[Floats, float]]], density: Floats32) -> list[NamedRoute]:
    """Names each group by the parts that tell it from the others. In a CT, tissues do where no part does.

    Args:
        scene: Gives the compensator and the inserts.
        groups: Each holds paths, as their descending corners [n, (x, y, z)] in cm and their weights.
        density: The scene's stopping powers, as [z, y, x].
    """
    paths = [path for group in groups for path, _ in group]
    if not paths:
        return [NamedRoute("", []) for _ in groups]
    routes = _by_parts(scene, groups, paths) if len(groups) > 1 else [NamedRoute("", [""] * len(paths))]
    if not scene.volume:
        return routes
    return [
        one if one.name else one._replace(name=_by_tissue(scene.grid, density, group))
        for one, group in zip(routes, groups, strict=True)
    ]


def _by_parts(scene: Scene, groups: Sequence[Sequence[tuple[Floats, float]]], paths: list[Floats]) -> list[NamedRoute]:
    names, lengths = ["the compensator", *map(_name_of, scene.visible_inserts)], _lengths(scene, paths)
    longest, spread = lengths.max(axis=0), np.ptp(lengths, axis=0)
    # A part that all the paths cross, such as the tank, tells nothing.
    telling = np.flatnonzero((spread > _LEAST_LENGTH_CM) & (spread > (1 - _CROSSED) * longest))
    telling = np.sort(telling[np.argsort(-spread[telling])[:_MOST_PARTS]])
    ways = iter(np.digitize(lengths[:, telling] / longest[telling], (_GRAZED, _CROSSED)).tolist())
    phrases, all_ways = [], []
    for group in groups:
        own, weights = (
            [_phrase([names[part] for part in telling], next(ways)) for _ in group],
            defaultdict[str, float](float),
        )
        for way, (_, weight) in zip(own, group, strict=True):
            weights[way] += weight
        all_ways.append(list(map(_parts_met, own)))
        common = [way for way in weights if weights[way] >= _LEAST_SHARE * sum(weights.values())]
        # Of two ways through the same parts, the more common one stands for both.
        distinct = {_parts_met(way): way for way in sorted(common, key=weights.__getitem__)}
        says_nothing = len(telling) == 1 and len(distinct) > 1  # through the only part, or past it
        phrases.append("" if says_nothing else ", or ".join([*distinct.values()][:-3:-1]))
    return [NamedRoute(one if phrases.count(one) == 1 else "", own) for one, own in zip(phrases, all_ways, strict=True)]


def _parts_met(phrase: str) -> str:
    """The phrase, without telling a grazed part from a crossed one."""
    return phrase.replace("part of ", "").replace("both ", "")


def _by_tissue(grid: Grid, density: Floats32, group: Sequence[tuple[Floats, float]]) -> str:
    """The mean lengths of what is not soft tissue, from the skin on."""
    lengths = np.zeros(len(_TISSUES))
    for path, weight in group:
        z = grid.centres(2)[::-1]
        kinds = np.digitize(densities_along(grid, density, path, z[z > path[-1, 2]]), list(_TISSUES.values()))
        inside = kinds[np.maximum.accumulate(kinds >= 2)]
        lengths += weight * grid.steps[2] * np.bincount(inside, minlength=len(_TISSUES))
    found = dict(zip(_TISSUES, lengths / sum(weight for _, weight in group), strict=True))
    if found["lung"] < _LEAST_LUNG_CM:
        found["air"] += found.pop("lung")
    met = [f"{10 * cm:.0f} mm of {name}" for name, cm in found.items() if name != "soft tissue" and cm >= 0.05]
    return f"through {' and '.join(met) or ('soft tissue alone' if found['soft tissue'] else 'air alone')}"


def densities_along(grid: Grid, density: Floats32, path: Floats, z: Floats) -> Array:
    """The stopping powers that a path meets at some heights. Beside the grid, they are those of the nearest voxels.

    Args:
        grid: The voxels.
        density: Their stopping powers, as [z, y, x].
        path: Its descending corners [n, (x, y, z)], in cm.
        z: The heights, in cm.
    """
    points = np.column_stack([*(np.interp(-z, -path[:, 2], path[:, axis]) for axis in (0, 1)), z])
    voxels = ((points - np.array(grid.extents)[:, 0]) / grid.steps).clip(0, np.array(grid.counts) - 1).astype(np.intp)
    return np.asarray(density[tuple(voxels.T[::-1])])


def matter_name_at(scene: Scene, density: Floats32, point: Floats) -> str:
    """The insert at a point, or else the kind of tissue, as a label names it.

    Args:
        scene: Gives the inserts.
        density: Its stopping powers, as [z, y, x].
        point: (x, y, z), in cm.
    """
    if (owner := _owners(scene, point[None])[0]) >= 0:
        insert = scene.visible_inserts[owner]
        return str(insert.name or (insert.material or insert.shape).capitalize())
    own = densities_along(scene.grid, density, point[None], point[2:])[0]
    return next(name for name, most in _TISSUES.items() if own < most).replace("lung", "low density").capitalize()


def part_name_at(scene: Scene, points: Floats) -> str:
    """The uppermost insert that holds some of the points and not all, as a sentence names it; "" if there is none.

    Args:
        scene: Gives the inserts.
        points: [point, (x, y, z)], in cm.
    """
    owners = _owners(scene, points)
    return _name_of(scene.visible_inserts[owners.max()]) if np.ptp(owners) else ""


def _name_of(insert: Insert) -> str:
    """A name such as "Rib 3" or "PTV" takes no article."""
    name = insert.name or insert.shape
    return f"the {name.lower()}" if name[1:].islower() and name.replace(" ", "").isalpha() else name


def _phrase(names: list[str], way: list[int]) -> str:
    """`way` says of each part whether a path misses it (0), grazes it (1) or crosses it (2)."""
    met = [name if how == 2 else f"part of {name}" for name, how in zip(names, way, strict=True) if how]
    if met:
        return ("through both " if way == [2, 2] else "through ") + " and ".join(met)
    if len(names) == 2:
        return "through neither {} nor {}".format(*names)
    return "past " + " and ".join(names) if names else ""


def _owners(scene: Scene, points: Floats) -> Array:
    """The index of the visible insert at each point, or -1."""
    owners, low, high = np.full(len(points), -1), points.min(axis=0), points.max(axis=0)
    for index, insert in enumerate(scene.visible_inserts):
        if (insert.bounds[0] <= high).all() and (insert.bounds[1] >= low).all():
            owners[insert.contains(points)] = index
    return owners


def _lengths(scene: Scene, paths: list[Floats]) -> Floats:
    """The cm that each path takes through each part, as [path, (compensator, *inserts)], down to where one ends."""
    top, bottom = scene.grid.z[1], max(path[-1, 2] for path in paths)
    step = (top - bottom) / _SAMPLES
    z = top - step * (np.arange(_SAMPLES) + 0.5)
    points = np.array([[*(np.interp(-z, -path[:, 2], path[:, axis]) for axis in (0, 1)), z] for path in paths])
    owners = _owners(scene, points.transpose(0, 2, 1).reshape(-1, 3)).reshape(len(paths), -1)
    lengths = step * np.array([np.bincount(row + 1, minlength=len(scene.visible_inserts) + 1) for row in owners])
    starts = np.array([path[0] for path in paths])
    lengths[:, 0] = thickness_at(scene.compensator, starts[:, 0], starts[:, 1]) * (starts[:, 2] > top + 1e-6)
    return np.asarray(lengths)
