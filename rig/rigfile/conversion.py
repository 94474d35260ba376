"""Between the rig file's sections and the objects of `fourbar_core`."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import degrees, radians

import numpy as np

from fourbar_core import (
    Body,
    ConstantSpeed,
    DefinitionError,
    Dyad,
    Friction,
    Limits,
    Linkage,
    Load,
    Loading,
    Point,
    Sinusoid,
    Task,
)
from fourbar_core.linkage import NOT_DYADIC
from rig.documents import Keys, Source, suggest
from rig.rigfile import RigFile
from rig.rigfile.bench import MotionSection
from rig.rigfile.mechanism import (
    DENSITY_KG_M3,
    LinkageSection,
    MassSection,
    SynthesisSection,
    TaskSection,
)

MM = 1e-3
RPM = np.pi / 30


@contextmanager
def blame(source: Source, *keys: str | int) -> Iterator[None]:
    """Report what the mathematics finds malformed at the key that caused it."""
    try:
        yield
    except DefinitionError as error:
        raise source.error(keys, str(error)) from None


def metres(millimetres: tuple[float, float]) -> tuple[float, float]:
    """Convert a vector, or a pair of lengths."""
    return millimetres[0] * MM, millimetres[1] * MM


def in_radians(ends_deg: tuple[float, float]) -> tuple[float, float]:
    """Convert a range of angles."""
    return radians(ends_deg[0]), radians(ends_deg[1])


def to_task(section: TaskSection, source: Source) -> Task | None:
    """Return the function to generate; a crank-rocker's task has none."""
    if section.pairs_deg is not None:
        with blame(source, "task", "pairs_deg"):
            return Task.from_pairs(np.radians(section.pairs_deg))
    if not (section.function and section.x and section.input_deg and section.output_deg):
        return None
    with blame(source, "task", "x" if section.x[0] == section.x[1] else "function"):
        return Task.from_function(
            section.function,
            x=section.x,
            input_range=in_radians(section.input_deg),
            output_range=in_radians(section.output_deg),
        )


def to_limits(section: SynthesisSection) -> Limits:
    """Return the limits on a synthesised linkage."""
    return Limits(
        min_transmission=radians(section.min_transmission_deg),
        max_link_ratio=section.max_link_ratio,
        grashof=section.grashof,
        min_length=section.min_length_mm and section.min_length_mm * MM,
        max_length=section.max_length_mm and section.max_length_mm * MM,
    )


def to_linkage(section: LinkageSection, source: Source) -> Linkage:
    """Return the linkage that the section describes."""
    if section.chain == "stephenson-2":
        raise source.error(("linkage", "chain"), NOT_DYADIC)
    links = ["ground", "crank", "coupler", "rocker", *(n for d in section.dyads for n in d.links)]
    points = ["crank_pivot", "rocker_pivot", "crank_pin", "rocker_pin", *section.points]
    points += [dyad.pin for dyad in section.dyads]
    require_known(source, ("linkage", "output_link"), section.output_link, links)
    for name, point in section.points.items():
        require_known(source, ("linkage", "points", name, "link"), point.link, links)
    for index, dyad in enumerate(section.dyads):
        for base in dyad.bases:
            require_known(source, ("linkage", "dyads", index, "bases"), base, points)
    with blame(source, "linkage"):
        linkage = Linkage(
            *metres((section.ground_mm, section.crank_mm)),
            *metres((section.coupler_mm, section.rocker_mm)),
            branch=section.branch,
            input_offset=radians(section.input_offset_deg),
            output_offset=radians(section.output_offset_deg),
            output_link=section.output_link,
            points=tuple(
                Point(name, p.link, x=p.x_mm * MM, y=p.y_mm * MM, fraction=p.fraction)
                for name, p in section.points.items()
            ),
            dyads=tuple(
                Dyad(
                    d.pin,
                    links=d.links,
                    bases=d.bases,
                    lengths=metres(d.lengths_mm),
                    branch=d.branch,
                )
                for d in section.dyads
            ),
        )
    if section.chain not in (None, linkage.chain):
        problem = f"the dyads make a {linkage.chain}. Check their bases, or remove this key."
        raise source.error(("linkage", "chain"), problem)
    return linkage


def from_linkage(linkage: Linkage, tracked: tuple[str, ...] = ()) -> LinkageSection:
    """Return the section for a linkage, with only the keys that it needs set."""

    def tidy(value: float) -> float:
        # Converting units leaves 119.99999999999999, which nobody should have to read.
        return float(f"{value:.14g}") + 0.0

    first_loop = ("ground", "crank", "coupler", "rocker")
    keys: dict[str, object] = {f"{link}_mm": tidy(linkage.length(link) / MM) for link in first_loop}
    keys |= {
        "branch": linkage.branch,
        "input_offset_deg": tidy(degrees(linkage.input_offset)),
        "output_offset_deg": tidy(degrees(linkage.output_offset)),
    }
    if linkage.output_link != "rocker":
        keys["output_link"] = linkage.output_link
    if linkage.points:
        keys["points"] = {
            p.name: {
                "link": p.link,
                "x_mm": tidy(p.x / MM),
                "y_mm": tidy(p.y / MM),
                "fraction": p.fraction,
                "tracked": p.name in tracked,
            }
            for p in linkage.points
        }
    if linkage.dyads:
        keys["dyads"] = [
            {
                "pin": d.pin,
                "links": d.links,
                "bases": d.bases,
                "lengths_mm": [tidy(length / MM) for length in d.lengths],
                "branch": d.branch,
            }
            for d in linkage.dyads
        ]
    return LinkageSection.model_validate(keys)


def to_loading(settings: RigFile, linkage: Linkage, source: Source) -> Loading:
    """Return the masses, gravity, loads and friction."""
    moving = [link for link in linkage.lengths if link != "ground"]
    for link in settings.masses:
        require_known(source, ("masses", link), link, moving)
    for index, load in enumerate(settings.loads):
        require_known(source, ("loads", index, "link"), load.link, moving)
    for index, entry in enumerate(settings.friction):
        if entry.joint and entry.joint[::-1] not in linkage.joints:
            joints = [f"[{a}, {b}]" for a, b in linkage.joints]
            require_known(
                source, ("friction", index, "joint"), "[{}, {}]".format(*entry.joint), joints
            )
    return Loading(
        tuple(_body(linkage, link, section) for link, section in settings.masses.items()),
        gravity=settings.gravity_m_s2,
        loads=tuple(
            Load(
                load.link,
                force=load.force_n,
                at=metres(load.at_mm or (0, 0)),
                torque=load.torque_nm,
            )
            for load in settings.loads
        ),
        friction=tuple(
            Friction(pair, coulomb=entry.coulomb_nm, viscous=entry.viscous_nm_s_rad)
            for entry in settings.friction
            for pair in ([entry.joint] if entry.joint else linkage.joints)
        ),
    )


def to_motion(
    section: MotionSection, task: Task | None, source: Source
) -> Sinusoid | ConstantSpeed:
    """Return the input's motion."""
    if section.period_s is None:
        return ConstantSpeed(
            radians(section.start_deg or 0.0),
            speed=(section.speed_rpm or 0.0) * RPM,
            turns=section.cycles,
            ramp=section.ramp_s or 1.0,
        )
    ends = in_radians(section.input_deg) if section.input_deg else task and task.input_range
    if not ends:
        raise source.error(("motion", "input_deg"), "missing. Add it, such as [30, 120].")
    return Sinusoid(*ends, period=section.period_s, cycles=section.cycles)


def require_known(source: Source, keys: Keys, name: str, known: list[str]) -> None:
    """Refuse a name that the linkage does not have."""
    if name not in known:
        raise source.error(
            keys, f"the linkage has no such part as '{name}'. {suggest(name, known)}"
        )


def _body(linkage: Linkage, link: str, section: MassSection) -> Body:
    if section.width_mm and section.thickness_mm:
        density = DENSITY_KG_M3[section.material] if section.material else section.density_kg_m3
        width, thickness = metres((section.width_mm, section.thickness_mm))
        return Body.bar(linkage, link, width=width, thickness=thickness, density=density or 0.0)
    rod = Body.rod(linkage, link, mass=section.mass_kg or 0.0)
    return Body(
        link,
        mass=rod.mass,
        inertia=rod.inertia if section.inertia_kg_m2 is None else section.inertia_kg_m2,
        centre=rod.centre if section.centre_mm is None else metres(section.centre_mm),
    )
