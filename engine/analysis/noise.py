"""The statistical uncertainty of a monte-carlo dose, as one figure."""

import numpy as np

from ..result import Result


def relative_noise(result: Result) -> float | None:
    """The rms of standard error over dose, in the voxels above half the maximum. None where it is not known."""
    if result.uncertainty is None or not result.maximum > 0:
        return None
    high = result.dose > result.maximum / 2
    noise = float(np.sqrt(np.mean(np.square(result.uncertainty[high] / result.dose[high]))))
    # A single batch knows nothing of its error, and gives the dose itself for it.
    return noise if noise < 1 else None
