"""Pencils of no width and no energy spread in water, over all the ranges that a scene may have. Lengths in cm."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from beamsplit.engine.arrays import Floats
from beamsplit.engine.physics import IONS, energy_for_range
from beamsplit.engine.transport.workers import available_cores

from . import refdose

RANGES = (0.45, 1, 2, 4, 7, 11, 16, 22, 30, 40, 52)
# For each ion: the histories, one in how many of them makes secondaries, and the depth that is scored, in ranges.
_RUNS = {"proton": (300_000, 1, 1.2), "helium": (240_000, 2, 4), "carbon": (150_000, 3, 5), "oxygen": (150_000, 3, 5)}
_BINS_IN_RANGE, _DEEPEST = 1000, 150
_RADII = np.geomspace(0.02, 38, 45)


@dataclass(frozen=True, eq=False)
class Pencil:
    """The doses are laterally integrated over each ring, in MeV/cm for each primary, as [depth, ring]."""

    ion: str
    energy: float
    depth: Floats
    radii: Floats  # each ring's outer one
    dose: Floats
    primary_dose: Floats  # of the ions that have had no inelastic collision
    unscattered_dose: Floats  # of those that have had no nuclear collision at all
    dose_times_let: Floats  # in keV/um, over the particles that count towards LET
    dose_with_let: Floats


def simulate(program: Path, ion: str, nominal_range: float, seed: int) -> Pencil:
    (histories, thinning, ranges), energy = _RUNS[ion], round(energy_for_range(ion, nominal_range), 2)
    step = nominal_range / _BINS_IN_RANGE
    layers = int(min(ranges * nominal_range, _DEEPEST) / step)
    length, longest_step = 10 * layers * step, min(2, nominal_range / 4)
    instructions = [
        refdose.beam_instruction(ion, energy),
        f"thin {thinning}",
        f"run 1 {histories} {seed}",
        f"step {longest_step} {2 * longest_step}",
        "spot 901 0",
        f"box tank world G4_WATER 0 {900 - length / 2} 790 {length} 0",
        f"rings {900 - length} {layers} {10 * step} {' '.join(map(str, 10 * _RADII))}",
    ]
    scored = np.moveaxis(refdose.tallies(program, instructions, layers, len(_RADII))[0, ::-1] / step, 2, 0)
    return Pencil(
        ion,
        energy,
        depth=step * (np.arange(layers) + 0.5),
        radii=_RADII,
        dose=scored[: refdose.HEAVY + 1].sum(axis=0),
        primary_dose=scored[refdose.PRIMARY] + scored[refdose.ELASTIC],
        unscattered_dose=scored[refdose.PRIMARY],
        dose_times_let=scored[refdose.DOSE_TIMES_LET],
        dose_with_let=scored[refdose.DOSE_WITH_LET],
    )


def simulate_missing(program: Path, folder: Path) -> None:
    """Fill a folder with the pencils that it lacks. Each has a seed of its own."""

    def run(number: int, ion: str, nominal_range: float) -> None:
        if not (path := _path(folder, ion, nominal_range)).exists():
            np.savez(path, **vars(simulate(program, ion, nominal_range, 7919 * number)))

    folder.mkdir(parents=True, exist_ok=True)
    wanted = [(ion, nominal_range) for ion in IONS for nominal_range in RANGES]
    with ThreadPoolExecutor(available_cores()) as pool:
        list(pool.map(run, range(1, len(wanted) + 1), *zip(*wanted, strict=True)))


def load(folder: Path, ion: str) -> list[Pencil]:
    """An ion's pencils, by ascending range."""
    stored = (dict(np.load(_path(folder, ion, nominal_range))) for nominal_range in RANGES)
    return [Pencil(str(arrays.pop("ion")), float(arrays.pop("energy")), **arrays) for arrays in stored]


def _path(folder: Path, ion: str, nominal_range: float) -> Path:
    return folder / f"{ion}-{nominal_range}cm.npz"
