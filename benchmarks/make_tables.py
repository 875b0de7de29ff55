"""Makes resources/pencils.npz, the tables of the full physics, from Geant4's pencils. docs/physics.md says how."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from beamsplit.engine.physics import IONS

if TYPE_CHECKING:
    from .geant4 import fit, pencils
else:
    from geant4 import fit, pencils

TABLES = Path(__file__).resolve().parents[1] / "resources" / "pencils.npz"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the simulated pencils are kept")
    parser.add_argument("--refdose", type=Path, help="the built Geant4 application, to simulate the missing pencils")
    options = parser.parse_args()
    if options.refdose:
        pencils.simulate_missing(options.refdose, options.folder)
    arrays = {
        f"{ion}/{name}": values.astype(np.float16 if values.ndim > 1 else np.float32)
        for ion in IONS
        for name, values in vars(fit.fitted_table(pencils.load(options.folder, ion))).items()
    }
    np.savez_compressed(TABLES, allow_pickle=False, **arrays)


if __name__ == "__main__":
    main()
