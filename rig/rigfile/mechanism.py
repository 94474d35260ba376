"""The sections that describe the task, the linkage and what acts on it."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fourbar_core.formula import Formula
from fourbar_core.synthesis import Method
from fourbar_core.synthesis.methods import MOST_POINTS
from fourbar_core.task import MOST_PAIRS
from rig.documents import Section
from rig.rigfile.values import (
    AcuteAngle,
    Angle,
    AngleRange,
    Name,
    NonNegative,
    Number,
    Positive,
    Vector,
    one_of,
    together,
)

Material = Literal["acrylic", "mdf", "plywood", "pla", "aluminium", "steel"]
# Typical values; weigh a link where it matters.
DENSITY_KG_M3: dict[Material, float] = {
    "acrylic": 1190,
    "mdf": 750,
    "plywood": 680,
    "pla": 1240,
    "aluminium": 2700,
    "steel": 7850,
}


def _constant(value: Any) -> Any:
    """Let an end of x be written as pi/2."""
    if not isinstance(value, str) or "pi" not in value:
        return value
    return float(Formula(value)(float("nan")))


def _formula(text: str) -> str:
    Formula(text)
    return text


Constant = Annotated[float, BeforeValidator(_constant, json_schema_input_type=float | str)]


class CrankRockerSection(Section):
    """A crank-rocker with the best transmission angle."""

    swing_deg: Annotated[float, Field(gt=0, lt=180)]
    """The rocker's swing between its dead centres."""
    forward_crank_deg: Annotated[float, Field(gt=0, lt=360)] | None = None
    """The crank's turn, counter-clockwise, from the extended dead centre to the folded one."""
    time_ratio: Positive | None = None
    """Forward time over return time, in place of forward_crank_deg."""

    @model_validator(mode="after")
    def _timing(self) -> Self:
        one_of(self, "forward_crank_deg", "time_ratio")
        return self


class TaskSection(Section):
    """What the linkage should do: a function, pairs of angles, or a crank-rocker's swing."""

    function: Annotated[str, AfterValidator(_formula)] | None = None
    """y as a formula in x. Trigonometry takes radians."""
    x: tuple[Constant, Constant] | None = None
    """The first and last x."""
    input_deg: AngleRange | None = None
    """The inputs at the first and last x."""
    output_deg: AngleRange | None = None
    """The outputs at the first and last x."""
    pairs_deg: Annotated[tuple[tuple[Angle, Angle], ...], Field(max_length=MOST_PAIRS)] | None = (
        None
    )
    """Pairs of input and output, in place of a function."""
    pairs_file: str | None = None
    """A table of such pairs, relative to the rig file."""
    crank_rocker: CrankRockerSection | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        one_of(self, "function", "pairs_deg", "pairs_file", "crank_rocker")
        together(self, "function", needs=("x", "input_deg", "output_deg"))
        return self


class SynthesisSection(Section):
    """How to find a four-bar for the task."""

    method: Method = "minimax"
    """The method of synthesis."""
    points: Annotated[int, Field(ge=3, le=MOST_POINTS)] | None = None
    """Chebyshev points, for the methods that use them."""
    ground_mm: Annotated[Positive, Field(le=1e5)] = 100.0
    """The distance between the pivots, which sets the scale."""
    free_start_angles: bool = False
    """Let the method choose both offsets."""
    min_transmission_deg: AcuteAngle = 30.0
    """A limit for minimax, a warning for the other methods. 30 means 30 to 150."""
    max_link_ratio: Annotated[float, Field(gt=1, le=1e6)] = 10.0
    """The longest link over the shortest."""
    min_length_mm: Positive | None = None
    """No link may be shorter."""
    max_length_mm: Positive | None = None
    """No link may be longer."""
    grashof: (
        Literal[
            "any", "crank-rocker", "double-crank", "double-rocker", "rocker-crank", "non-grashof"
        ]
        | None
    ) = None
    """Demand a class; any means any Grashof class."""
    crank_vector_mm: Vector | None = None
    """The crank in its first position, for the dyad method with four positions."""
    round_to_mm: Positive | None = None
    """Cut the lengths to multiples of this, choosing the best neighbours."""


class PointSection(Section):
    """A point fixed on a link. The link's frame starts at its first pin, x towards the second."""

    link: Name
    """The link that carries it; ground for a further pivot."""
    x_mm: Number = 0.0
    """Along the link."""
    y_mm: Number = 0.0
    """To the left of the link."""
    fraction: Number = 0.0
    """A share of the link's length that is added to x_mm; 0.5 is the middle."""
    tracked: bool = False
    """Report its path, travel, straightness and tilt."""


class DyadSection(Section):
    """Two further links, each pinned to a point and to each other."""

    pin: Name
    """A name for the pin between them."""
    links: tuple[Name, Name]
    """Names for the two links."""
    bases: tuple[Name, Name]
    """The points they are pinned to."""
    lengths_mm: tuple[Positive, Positive]
    """From each base to the pin."""
    branch: Literal["open", "crossed"] = "open"
    """Open puts the pin to the left of the line from the first base to the second."""


class LinkageSection(Section):
    """A linkage that already exists. It takes the place of synthesis."""

    ground_mm: Positive
    """Between the two pivots."""
    crank_mm: Positive
    """The driven link."""
    coupler_mm: Positive
    """Between the crank pin and the rocker pin."""
    rocker_mm: Positive
    """The link on the second pivot."""
    branch: Literal["open", "crossed"] = "open"
    """Open puts the rocker pin to the left of the line from crank pin to rocker pivot."""
    input_offset_deg: Angle = 0.0
    """Crank angle minus input."""
    output_offset_deg: Angle = 0.0
    """The output link's angle minus output."""
    output_link: Name = "rocker"
    """The link that carries the output encoder."""
    chain: (
        Literal["four-bar", "watt-1", "watt-2", "stephenson-1", "stephenson-2", "stephenson-3"]
        | None
    ) = None
    """The chain you mean to describe, to have it checked."""
    points: dict[Name, PointSection] = Field(default={}, max_length=50)
    dyads: Annotated[tuple[DyadSection, ...], Field(max_length=8)] = ()


class MassSection(Section):
    """One link's mass: given, or worked out from a rectangular bar between its pins."""

    mass_kg: NonNegative | None = None
    """A uniform rod, unless inertia and centre are given."""
    inertia_kg_m2: NonNegative | None = None
    """About the centre of mass."""
    centre_mm: Vector | None = None
    """The centre of mass in the link's frame."""
    width_mm: Positive | None = None
    """The bar's width, in place of mass_kg."""
    thickness_mm: Positive | None = None
    """The bar's thickness."""
    material: Material | None = None
    """The bar's material."""
    density_kg_m3: Positive | None = None
    """In place of material."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if one_of(self, "mass_kg", "width_mm") == "width_mm":
            one_of(self, "material", "density_kg_m3")
        together(self, "mass_kg", allows=("inertia_kg_m2", "centre_mm"))
        together(self, "width_mm", needs=("thickness_mm",), allows=("material", "density_kg_m3"))
        return self


class LoadSection(Section):
    """A constant external force and torque on a link."""

    link: Name
    """The link it acts on."""
    force_n: Vector = (0.0, 0.0)
    """In global axes."""
    at_mm: Vector | None = None
    """Where the force acts, in the link's frame."""
    torque_nm: Number = 0.0
    """Counter-clockwise positive."""

    @model_validator(mode="after")
    def _placed(self) -> Self:
        if any(self.force_n) and self.at_mm is None:
            raise ValueError("at_mm is missing; force_n needs it. Say where the force acts.")
        return self


class FrictionSection(Section):
    """Friction in one joint, or in each of them."""

    joint: tuple[Name, Name] | None = None
    """The two links that meet there; leave it out for every joint."""
    coulomb_nm: NonNegative = 0.0
    """A constant torque against the motion."""
    viscous_nm_s_rad: NonNegative = 0.0
    """Torque per rad/s of the joint."""


class TolerancesSection(Section):
    """How well the prototype is made and set up, plus or minus."""

    length_mm: NonNegative = 0.1
    """On each hole distance."""
    angle_deg: NonNegative = 0.05
    """The accuracy of the angles in an imported log."""
    zero_deg: NonNegative = 0.1
    """How closely you set the pose at which the encoders are zeroed."""
    backlash_deg: NonNegative = 0.1
    """The play of the output that is still acceptable, from side to side."""
