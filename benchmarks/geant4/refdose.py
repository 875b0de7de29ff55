"""Runs the Geant4 application beside this file. Its input is in mm, and is described at the top of refdose.cc."""

import subprocess
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from beamsplit.engine.arrays import Floats
from beamsplit.engine.physics import IONS

PRIMARY, ELASTIC, HYDROGEN, HELIUM, HEAVY, DOSE_TIMES_LET, DOSE_WITH_LET, PRIMARY_TIMES_LET = range(8)


def beam_instruction(ion: str, energy: float, spread: float = 0.0) -> str:
    """The energy is in MeV per nucleon, and its spread is a relative sigma."""
    return f"beam {IONS[ion].charge} {round(IONS[ion].mass)} {energy} {spread}"


def tallies(program: Path, instructions: Iterable[str], layers: int, cells: int) -> Floats:
    """The energy for each history, in MeV, as [batch, ascending z, x or ring, tally]."""
    with TemporaryDirectory() as folder:
        given, scored = Path(folder, "input"), Path(folder, "output")
        given.write_text("\n".join(instructions))
        subprocess.run([program.resolve(), given, scored], check=True, stdout=subprocess.DEVNULL)
        return np.fromfile(scored, np.float32).reshape(-1, layers, cells, 8).astype(np.float64)
