"""A scene's mode, and the cut-offs that limit splitting. What each mode does is in transport/modes.py."""

from typing import Annotated, Literal, NamedTuple, get_args

from pydantic import Field

from ..errors import InputError
from .fields import LowerCased, Number, Part, described
from .messages import suggestion

ModeName = Literal["off", "paper", "refined", "monte-carlo"]
MODES: tuple[ModeName, ...] = get_args(ModeName)


class Cutoffs(NamedTuple):
    """The paper's three limits, all without a unit."""

    rho: float  # kappa_rho: the change of density that counts as an interface
    n: float  # kappa_n: the least share of its original that a beam needs to split
    r: float  # kappa_R: the least part of its range that it needs


PAPER_CUTOFFS = Cutoffs(rho=0.1, n=0.1, r=0.1)


class Splitting(Part):
    """The mode, the cut-offs that limit splitting, and the settings of a monte-carlo run."""

    mode: LowerCased[ModeName] = described("Mode", "How beams that straddle an interface are treated.", default="paper")
    kappa_rho: Annotated[Number, Field(ge=1e-4, le=100)] | None = described(
        "κρ", "The change of density that counts as an interface. When empty: the mode's own.", default=None
    )
    kappa_n: Annotated[Number, Field(ge=1e-4, le=1)] | None = described(
        "κn", "A beam with less than this share of an original does not split. When empty: the mode's own.",
        default=None,
    )  # fmt: skip
    kappa_r: Annotated[Number, Field(ge=0, le=1)] | None = described(
        "κR", "A beam with less than this part of its range left does not split. When empty: the mode's own.",
        default=None,
    )  # fmt: skip
    histories: Annotated[int, Field(ge=1, le=10**11)] = described(
        "Histories", "The number of particles in monte-carlo mode.", default=10_000_000
    )
    seed: Annotated[int, Field(ge=0, lt=2**63)] = described(
        "Seed", "The same seed gives the same monte-carlo dose.", default=1
    )

    def cutoffs(self, defaults: Cutoffs) -> Cutoffs:
        """The scene's own cut-offs where it gives them, and otherwise the `defaults`."""
        given = self.kappa_rho, self.kappa_n, self.kappa_r
        return Cutoffs(*(default if own is None else own for own, default in zip(given, defaults, strict=True)))


def checked_mode(mode: str) -> ModeName:
    """A mode's name as MODES spells it.

    Args:
        mode: The name in any letter case.

    Raises:
        InputError: There is no such mode.
    """
    for known in MODES:
        if mode.lower() == known:
            return known
    raise InputError(f"{mode} is not a mode; {suggestion(mode, MODES)}")
