"""The beam and what shapes it upstream of the phantom."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from ..physics.ions import IONS, IonName
from .fields import Coordinate, Interval, Length, Matter, Number, Part, Point, Polygon, Real, Thickness, Word, described

MAX_RANGE = 50
MAX_PLATES = 1_000
MAX_MAP_SIDE = 1_000


def _above_isocentre(height: float) -> float:
    if not height > 0:
        raise ValueError("must be more than 0, or inf for a parallel beam")
    return height


def _ion_or_file(name: str) -> str:
    if not name.strip():
        raise ValueError("must name an ion or a file; remove the key to use the beam's own ion")
    return name.lower() if name.lower() in IONS else name


SourceHeight = Annotated[Real, AfterValidator(_above_isocentre)]
SourceSize = Annotated[Number, Field(ge=0, le=50)]
Column = Annotated[int, Field(ge=1)]
MapRow = Annotated[
    tuple[Annotated[float, Field(ge=-100, le=100, allow_inf_nan=False)], ...],
    Field(min_length=1, max_length=MAX_MAP_SIDE),
]


class Beam(Part):
    ion: Word[IonName] = described("Ion", "The projectile. It sets the scattering, and by default the depth dose.")
    range: Annotated[Number, Field(ge=0.5, le=MAX_RANGE)] | None = described(
        "Range",
        "R0: the distal 80 % depth in water, upstream of the compensator. With a depth-dose file it may be empty.",
        unit="cm",
        default=None,
    )
    range_spread: Annotated[Number, Field(ge=0, le=2)] = described(
        "Range spread", "A Gaussian sigma that is added to the straggling.", unit="cm", default=0.0
    )
    modulation: Annotated[Number, Field(ge=0)] = described(
        "Modulation", "The width of a flat spread-out peak; 0 for none.", unit="cm", default=0.0
    )
    spacing: Annotated[Number, Field(ge=0.005, le=5)] = described(
        "Beam spacing", "The interval of the original beams on the isocentre plane.", unit="cm", default=0.1
    )
    source_height: tuple[SourceHeight, SourceHeight] = described(
        "Source height",
        "The z of the two virtual sources; inf makes a parallel beam.",
        unit="cm",
        parts="X,Y",
        default=(float("inf"), float("inf")),
    )
    source_size: tuple[SourceSize, SourceSize] = described(
        "Source size", "The sigma of each virtual source.", unit="cm", parts="X,Y", default=(0.0, 0.0)
    )
    reference_depth: Annotated[Number, Field(ge=0, le=50)] = described(
        "Reference depth", "The depth in water at which the depth dose is 1.", unit="cm", default=0.0
    )
    depth_dose: Annotated[str, AfterValidator(_ion_or_file)] | None = described(
        "Depth dose",
        "Another ion's built-in curve, or a table, .mcc or W2CAD file. When empty: the ion's own.",
        default=None,
    )
    depth_dose_unit: Word[Literal["cm", "mm"]] | None = described(
        "File's unit", "The unit of the file's depths, where its header does not name one.", default=None
    )
    depth_dose_columns: tuple[Column, Column] | None = described(
        "File's columns", "Which columns hold depth and dose, counted from 1.", parts="depth,dose", default=None
    )
    depth_dose_scan: Annotated[int, Field(ge=1)] | None = described(
        "File's scan", "Which scan to take from a file with several depth doses, counted from 1.", default=None
    )

    @property
    def depth_dose_file(self) -> str | None:
        return None if self.depth_dose in IONS else self.depth_dose

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.range is None and self.depth_dose_file is None:
            raise ValueError("needs a range in cm, or a depth_dose file to take it from")
        if self.range is not None and self.modulation > self.range:
            raise ValueError(f"has a modulation wider than its range of {self.range:g} cm; make it narrower")
        return self


class Collimator(Part):
    """A thin perfect absorber with one opening: a rectangle, a polygon or a circle."""

    z: Coordinate = described("Height z", "Where the collimator sits along the beam.", unit="cm")
    x: Interval | None = described("Jaws x", "The opening's edges in x.", unit="cm", parts="from,to", default=None)
    y: Interval | None = described("Jaws y", "The opening's edges in y.", unit="cm", parts="from,to", default=None)
    polygon: Polygon | None = described("Corners", "The opening's corners.", unit="cm", parts="x,y", default=None)
    center: Point | None = described("Centre", "The centre of the circle.", unit="cm", parts="x,y", default=None)
    diameter: Length | None = described("Diameter", "The diameter of the circle.", unit="cm", default=None)
    penumbra: bool = described(
        "Penumbra", "On: the source's size blurs the edge. Off: the paper's sharp cut on central rays.", default=True
    )

    @model_validator(mode="after")
    def _one_opening(self) -> Self:
        given = {key for key in ("x", "y", "polygon", "center", "diameter") if getattr(self, key) is not None}
        if given not in ({"x", "y"}, {"polygon"}, {"center", "diameter"}, {"diameter"}):
            raise ValueError("needs exactly one opening: x and y, or polygon, or center and diameter")
        return self

    @property
    def bounds(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The opening's extent in x and y."""
        if self.x and self.y:
            return self.x, self.y
        if self.polygon:
            xs, ys = zip(*self.polygon, strict=True)
            return (min(xs), max(xs)), (min(ys), max(ys))
        (x, y), radius = self.center or (0.0, 0.0), (self.diameter or 0.0) / 2
        return (x - radius, x + radius), (y - radius, y + radius)


class Patch(Part):
    """A rectangle of the compensator, in its own frame: the compensator's offset moves it."""

    x: Interval = described("Extent x", "Its edges in x, before the offset.", unit="cm", parts="from,to")
    y: Interval = described("Extent y", "Its edges in y, before the offset.", unit="cm", parts="from,to")


class Plate(Patch):
    thickness: Thickness = described("Thickness", "Along the beam. Overlapping parts add.", unit="cm")


class Wedge(Patch):
    thickness: tuple[Thickness, Thickness] = described(
        "Thickness", "At the lower and the upper end of the axis.", unit="cm", parts="from,to"
    )
    axis: Word[Literal["x", "y"]] = described("Slope along", "The axis along which the thickness changes.", default="x")


class ThicknessMap(Patch):
    """Equal cells over the rectangle, as rows of ascending y. A negative cell carves the plates and wedges."""

    thickness: Annotated[tuple[MapRow, ...], Field(min_length=1, max_length=MAX_MAP_SIDE)] = described(
        "Thickness", "One row to a line, from the lowest y up; added to the plates and wedges.", unit="cm"
    )

    @model_validator(mode="after")
    def _rectangular(self) -> Self:
        if len({len(row) for row in self.thickness}) > 1:
            raise ValueError("has rows of different lengths; give each row as many thicknesses as the first")
        return self


class Compensator(Matter):
    z: Coordinate = described("Height z", "Its downstream face.", unit="cm")
    offset: Point = described("Offset", "A lateral misalignment.", unit="cm", parts="x,y", default=(0.0, 0.0))
    plates: Annotated[tuple[Plate, ...], Field(max_length=MAX_PLATES)] = ()
    wedges: Annotated[tuple[Wedge, ...], Field(max_length=MAX_PLATES)] = ()
    map: ThicknessMap | None = None
