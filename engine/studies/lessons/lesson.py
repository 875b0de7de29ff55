"""A guided lesson, as its file gives it. docs/lessons.md describes every key."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ...model import Coordinate, Interval, LowerCased, ModeName, Number, Part, Point


def _dotted(table: Any) -> Any:
    """TOML reads `beam.ion = …` as a table in a table, and `"beam.ion" = …` as one key. Both mean the same here."""
    if not isinstance(table, dict):
        return table
    flat: dict[str, Any] = {}
    for key, value in table.items():
        inner = _dotted(value) if isinstance(value, dict) else {"": value}
        flat |= {f"{key}.{rest}".rstrip("."): leaf for rest, leaf in inner.items()}
    return flat


def _as_range(place: Any) -> Any:
    return (place, place) if isinstance(place, int | float) else place


Changes = Annotated[dict[str, Any], BeforeValidator(_dotted)]
Place = Annotated[Point, BeforeValidator(_as_range)]  # one coordinate, or a range
NonEmptyText = Annotated[str, Field(min_length=1)]


class Measure(Part):
    """A number read off the result. Which keys apply depends on the kind: see measures.py."""

    kind: LowerCased[str]
    case: str = ""
    mode: LowerCased[ModeName] | None = None
    against: LowerCased[ModeName] = "off"
    x: Place | None = None
    y: Coordinate = 0.0
    z: Place | None = None
    take: LowerCased[Literal["mean", "min", "max"]] = "mean"
    key: str = ""
    m: Annotated[int, Field(ge=2, le=4)] = 2
    of: tuple[str, str] = ("", "")


class Claim(Part):
    """Something that a step says, and the check that would show it false. A bound is a number or a measure's name."""

    says: NonEmptyText
    measure: str
    above: Any = None
    below: Any = None

    @model_validator(mode="after")
    def _is_bounded(self) -> Self:
        if not self.bounds or any(type(bound) not in (int, float, str) for bound in self.bounds):
            raise ValueError("needs above or below, as a number or as the name of a measure")
        return self

    @property
    def bounds(self) -> list[float | str]:
        """Those of `above` and `below` that are given."""
        return [bound for bound in (self.above, self.below) if bound is not None]

    @property
    def names(self) -> list[str]:
        """The names of all the measures that it needs."""
        return [self.measure, *(bound for bound in self.bounds if isinstance(bound, str))]


class Control(Part):
    """One value of the scene, as a slider or as a row of buttons."""

    label: NonEmptyText
    key: NonEmptyText
    range: Interval | None = None
    step: Annotated[Number, Field(ge=1e-4)] = 0.1
    unit: str = ""
    choices: Annotated[tuple[Any, ...], Field(max_length=6)] = ()

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.range is None) == (not self.choices):
            raise ValueError("needs either a range, for a slider, or choices, for buttons")
        if self.range and (self.range[1] - self.range[0]) / self.step > 10_000:
            raise ValueError("has more than 10,000 steps in its range; make step larger")
        return self

    @property
    def values(self) -> tuple[Any, ...]:
        """All the values that it offers: the choices, or each step of the range."""
        if self.range is None:
            return self.choices
        low, high = self.range
        return tuple(round(low + i * self.step, 9) for i in range(int((high - low) / self.step + 1e-6) + 1))


class ChartEntry(Part):
    """One of the plots that take the place of the canvas."""

    show: LowerCased[Literal["profile", "depth-dose", "dose", "density", "gamma_xy"]]
    title: str = ""
    case: str = ""
    x: Interval | None = None
    z: Coordinate | None = None

    @model_validator(mode="after")
    def _has_a_height(self) -> Self:
        if (self.show == "profile") != (self.z is not None):
            raise ValueError("needs a z if it shows a profile, and otherwise takes none")
        return self


class Zoom(Part):
    """The part of the x-z plane that a step shows, in cm."""

    x: Interval
    z: Interval


class StepView(Part):
    """How the window is set up for a step: what it shows, and where. Lengths are in cm."""

    crosshair: tuple[Coordinate, Coordinate, Coordinate] | None = None
    quantity: LowerCased[str] = "dose"
    against: LowerCased[ModeName] = "off"
    more_modes: tuple[LowerCased[ModeName], ...] = ()
    side_by_side: bool = False
    isodose: bool = False
    logarithmic: bool = False
    levels: Interval | None = None
    pinned_depths: tuple[Coordinate, ...] = ()
    band: Annotated[Number, Field(ge=0, le=50)] = 0.0
    profile: LowerCased[Literal["x", "y", "depth"]] = "x"
    profile_range: Interval | None = None
    zoom: Zoom | None = None
    beam_line: bool = False
    beam: Point | None = None
    whole_row: bool = False
    widened: bool = False


class SharedEntry(Part):
    """What a lesson gives to all its steps, and each step may add to."""

    scene: str = ""
    set: Changes = Field(default_factory=dict)
    cases: dict[str, Changes] = Field(default_factory=dict)
    measures: dict[str, Measure] = Field(default_factory=dict)


class StepEntry(SharedEntry):
    """One step as the lesson's file gives it: its text, its picture, its control and its claims."""

    title: NonEmptyText
    text: NonEmptyText
    action: str = ""
    footnote: str = ""
    counterpart: str = ""
    panel: str = "Profiles"
    figure: LowerCased[Literal["similarity"]] | None = None
    charts: Annotated[tuple[ChartEntry, ...], Field(max_length=6)] = ()
    view: StepView = Field(default_factory=StepView)
    control: Control | None = None
    claims: tuple[Claim, ...] = ()

    @model_validator(mode="after")
    def _one_picture(self) -> Self:
        if self.figure and self.charts:
            raise ValueError("has both a figure and charts; remove one")
        return self


class LessonEntry(SharedEntry):
    """A whole lesson as its file gives it, before the steps are joined with what they share."""

    format: Literal[1] = 1
    title: NonEmptyText
    steps: Annotated[tuple[StepEntry, ...], Field(min_length=1, max_length=200)]
