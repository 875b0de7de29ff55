"""Simulates scenes with Geant4, and writes the plane y = 0 beside each, as tests/data/geant4 has them."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from beamsplit.engine import load_scene

if TYPE_CHECKING:
    from .geant4.planes import simulate_plane
else:
    from geant4.planes import simulate_plane


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("refdose", type=Path, help="the built Geant4 application")
    parser.add_argument("scenes", type=Path, nargs="+", help="each gives its own splitting.histories and seed")
    options = parser.parse_args()
    for path in options.scenes:
        scene = load_scene(path)
        arrays = simulate_plane(options.refdose, scene, scene.splitting.histories)
        stored = {name: values.astype(np.float16) if values.ndim > 1 else values for name, values in arrays.items()}
        np.savez_compressed(path.with_suffix(".npz"), allow_pickle=False, **stored)


if __name__ == "__main__":
    main()
