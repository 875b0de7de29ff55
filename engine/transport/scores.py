"""What a mode gives back."""

from dataclasses import dataclass

from ..arrays import Array
from ..model import Statistics

# What the kernels score. Only the full physics has the second, which becomes the LET once the halo has been added.
CHANNELS = ("dose", "dose_times_let")


@dataclass(frozen=True, eq=False)
class Scores:
    """The arrays [z, y, x] that a mode has scored, by their names in SCORED_QUANTITIES or CHANNELS."""

    quantities: dict[str, Array]
    statistics: Statistics
