"""What runs on the background threads. The kernels are imported here, so that the window need not wait for numba."""

from dataclasses import dataclass
from itertools import groupby
from time import perf_counter

from ...engine import Result, Scene
from ...engine.analysis.noise import relative_noise
from ...engine.analysis.slices import Position
from ...engine.calculation.compute import compute_in
from ...engine.calculation.warm_up import warm_up
from ...engine.calculation.workers import Workers
from ...engine.detours.detour import detour_map
from ...engine.detours.probe import probe_in
from ...engine.scene import Mode
from .lane import Ticket


@dataclass(frozen=True)
class Run:
    """A monte-carlo result, and how far it has come."""

    result: Result
    is_finished: bool
    noise: float | None


def full_doses(scene: Scene, modes: tuple[Mode, ...], ticket: Ticket) -> None:
    """Sends a Result for each mode."""
    warm_up(ticket.cancel)
    from ...engine.calculation.medium import voxelise

    with Workers(cancel=ticket.cancel) as workers:
        started = perf_counter()
        medium = voxelise(scene, workers)
        for mode in modes:
            ticket.send(compute_in(medium, scene.in_mode(mode), workers, ticket.progress, started))
            started = perf_counter()


def particles(scene: Scene, ticket: Ticket) -> None:
    """Sends a Run a few times a second, and a finished one at the end."""
    warm_up(ticket.cancel)
    from ...engine.calculation.medium import voxelise

    def send(result: Result, is_finished: bool = False) -> None:
        ticket.send(Run(result, is_finished, relative_noise(result)))

    with Workers(cancel=ticket.cancel) as workers:
        started = perf_counter()
        medium = voxelise(scene, workers)
        send(compute_in(medium, scene.in_mode("monte-carlo"), workers, ticket.progress, started, send), True)


def previews(scene: Scene, modes: tuple[Mode, ...], point: Position, normals: set[int], ticket: Ticket) -> None:
    """Sends the point and the slices."""
    from ...engine.calculation.preview import preview

    ticket.send((point, preview(scene, modes, point, normals, ticket.cancel)))


def split_tree(scene: Scene, at: tuple[float, float], row_along: int | None, ticket: Ticket) -> None:
    """Sends a SplitTree."""
    warm_up(ticket.cancel)
    from ...engine.calculation.trace import split_tree

    ticket.send(split_tree(scene, at, row_along, ticket.cancel))


def probes(scenes: list[Scene], point: Position, ticket: Ticket) -> None:
    """Sends each scene's index and its Probe."""
    warm_up(ticket.cancel)
    from ...engine.calculation.medium import voxelise

    with Workers(cancel=ticket.cancel) as workers:
        for _, alike in groupby(enumerate(scenes), lambda entry: (entry[1].grid, entry[1].inserts)):
            medium = None
            for index, scene in alike:
                medium = medium or voxelise(scene, workers)
                ticket.send((index, probe_in(medium, scene, point, workers)))


def detours(result: Result, threshold: float, ticket: Ticket) -> None:
    """Sends the map."""
    ticket.send(detour_map(result, threshold, progress=ticket.progress, cancel=ticket.cancel))
