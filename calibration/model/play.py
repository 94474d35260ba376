"""How the clearance of the joints moves the output.

A pin with radial clearance c sits against the side of its hole that the joint's force F pushes
it to. By virtual work the output then moves by c R . F / |F|, where R is the force that the same
joint carries under a unit load on the output. So the effect depends on what loads the linkage:
weight presses each joint one way, and friction reverses with the motion.
"""

import math
from dataclasses import dataclass, fields, replace

import numpy as np

from calibration.signals.scatter import Mask
from fourbar_core import Body, Friction, Linkage, Load, Loading, Poses, SlidingDyad, joint_reactions
from fourbar_core.kinematics import Assembly
from fourbar_core.numerics import Array, floats

# Within 6 degrees of a flat transmission angle, a slightly different linkage may not close.
_LEAST_CLOSURE = 1 - math.cos(math.radians(6.0))
# Where no masses are stated: a 12 by 3 mm acrylic bar. Only beside a stated load does it matter.
_USUAL_KG_PER_METRE = 0.043
# Nobody knows the friction of a bolted joint. It is drawn between these shares of the linkage's
# weight times its mean link, which run from a ball bearing to an overtightened nut.
_FRICTIONS, _FREE_FRICTIONS = (0.002, 0.5), (0.0001, 0.002)
# One joint's friction differs from the next by about e to this power, and its clearance by this.
_UNEQUAL_FRICTION, _UNEQUAL_PLAY = 0.9, 0.25
# The bolt and washers at the end of a link weigh up to this many times a mean link.
_HEAVIEST_BOLT = 1.5
# A magnet that is off centre misreads by about this much more for each metre that its shaft moves.
_MAGNET_ERROR = math.radians(0.8) / 1e-3
# A rig that lies flat is often described with gravity all the same.
_FLAT_SHARE = 0.25
# A pin takes time to cross its hole: at once, or over about this much of the input.
_CROSSINGS = np.radians([2.5, 7.0, 20.0])
# A textbook prototype has this share of the usual bolts, magnet errors and unequal clearances.
_TEXTBOOK = 0.15
# Enough of each kind that the mean and the spread of a seventh of them are steady.
_DRAWS = 400
# In newtons. A pin that carries less rests in the middle of its hole.
_AFLOAT = 1e-12


@dataclass(frozen=True, eq=False)
class PlayDraws:
    """The output's shift per metre of mean clearance in many prototypes, each (draws, n)."""

    #: With bolts that nobody weighed, unequal clearances, and pins that are slow to cross.
    usual: Array
    #: With the stated masses and equal clearances, near enough.
    textbook: Array
    #: The same, but upright and with next to no friction.
    free: Array
    #: With all the clearance in one joint.
    one_joint: Array


def clear_of_locks(linkage: Linkage, inputs: Array) -> Mask:
    """Return which inputs are far enough from a lock or a change point for slopes to hold."""
    return np.asarray(Assembly(linkage, inputs).closure() > _LEAST_CLOSURE)


def play_envelope(linkage: Linkage, inputs: Array) -> Array:
    """Return the most that the output can move, per metre of clearance in every joint."""
    poses = linkage.solve(inputs, allow_change_point=True)
    return floats(np.linalg.norm(_forces(poses, _unit_load(linkage)), axis=-1).sum(axis=0))


def draw_play(linkage: Linkage, loading: Loading, inputs: Array, motion: Array) -> PlayDraws:
    """Work out the play of many prototypes that the description fits, the same ones each time.

    Args:
        linkage: The model.
        loading: What is known of its masses and loads.
        inputs: Input angles, shape (n,). Near a lock the shifts are left at zero.
        motion: The input's direction (+1, -1, or 0 if held), speed and acceleration, shape (3, n).
    """
    clear, random = clear_of_locks(linkage, inputs), np.random.default_rng(0)
    kinds = np.zeros((len(fields(PlayDraws)), _DRAWS, inputs.size))
    if not clear.any():
        return PlayDraws(*kinds)
    poses = linkage.solve(inputs[clear], allow_change_point=True)
    weight, inertia, friction, stated = _sources(linkage, poses, loading, motion[:, clear])
    sources = np.concatenate([weight, inertia, friction, stated])
    unit, joints = _forces(poses, _unit_load(linkage)), len(friction)
    magnets = _magnets(linkage, poses)

    def shifts(flaws: float, frictions: tuple[float, float], flat: float) -> Array:
        """R . F / |F| of each joint, shape (draws, joints, n)."""
        # Most bolts are light, so the draw is squared.
        bolts = flaws * _HEAVIEST_BOLT * random.random((_DRAWS, len(weight) - 1)) ** 2
        masses = np.column_stack([np.ones(_DRAWS), bolts])
        upright = random.random((_DRAWS, 1)) >= flat
        level = random.uniform(math.log(frictions[0]), math.log(frictions[1]), (_DRAWS, 1))
        rubbing = random.lognormal(level, _UNEQUAL_FRICTION, (_DRAWS, joints))
        amounts = np.column_stack([masses * upright, masses, rubbing, np.ones(_DRAWS)])
        x, y = (np.tensordot(amounts, sources[..., axis], axes=1) for axis in (0, 1))
        size = np.sqrt(x * x + y * y) + _AFLOAT
        x, y = x / size, y / size
        moved = x * unit[..., 0] + y * unit[..., 1]
        for joint, angle, gain in magnets:
            # A steady shift of a magnet was calibrated away, so only the changing part counts.
            seat = x[:, joint] + 1j * y[:, joint]
            seat = (seat - seat.mean(axis=1, keepdims=True)) * np.exp(-1j * angle)
            magnet = random.normal(0, flaws * _MAGNET_ERROR, (_DRAWS, 2)) @ [1, 1j]
            moved[:, joint] += gain * (magnet[:, np.newaxis] * seat).real
        return floats(moved)

    def summed(each: Array, spread: float) -> Array:
        return floats(np.einsum("dj,djn->dn", random.lognormal(0, spread, (_DRAWS, joints)), each))

    usual, draws = shifts(1.0, _FRICTIONS, _FLAT_SHARE), np.arange(_DRAWS)
    even = _TEXTBOOK * _UNEQUAL_PLAY
    travel = inputs[clear], motion[0, clear]
    kinds[..., clear] = (
        _slowed(summed(usual, _UNEQUAL_PLAY), *travel),
        summed(shifts(_TEXTBOOK, _FRICTIONS, _FLAT_SHARE), even),
        summed(shifts(_TEXTBOOK, _FREE_FRICTIONS, 0.0), even),
        _slowed(joints * usual[draws, draws % joints], *travel),
    )
    return PlayDraws(*kinds)


def _sources(linkage: Linkage, poses: Poses, loading: Loading, motion: Array) -> list[Array]:
    """The joints' forces from weight, inertia, friction and the stated loads.

    Each has the shape (causes, joints, n, 2). The causes of weight and inertia are the links
    together and then a bolt at the end of each; those of friction are the joints.
    """
    stroke, speed, acceleration = motion
    link = float(np.mean(list(linkage.lengths.values())))
    bodies = loading.bodies if any(b.mass for b in loading.bodies) else _usual_bodies(linkage, link)
    mass, moving = sum(body.mass for body in bodies), linkage.links[1:]
    ends = {name: (linkage.lengths.get(name, 0.0), 0.0) for name in moving}
    bolts = [(Body(n, mass=mass / len(moving), inertia=0.0, centre=ends[n]),) for n in moving]
    weight = mass * Loading().gravity
    joints = [
        Friction(pair, coulomb=weight if _is_guide(linkage, pair) else weight * link)
        for pair in linkage.joints
    ]
    still = replace(loading, loads=(), friction=())
    # At rest, the friction that stopped the links still holds them.
    creeping = np.where(speed == 0, 1e-9 * stroke, speed)
    groups = (
        [_forces(poses, replace(still, bodies=some)) for some in (bodies, *bolts)],
        [_forces(poses, Loading(b, gravity=0.0), speed, acceleration) for b in (bodies, *bolts)],
        [_forces(poses, Loading(friction=(joint,)), stroke) for joint in joints],
        [_forces(poses, replace(loading, bodies=()), creeping)],
    )
    return [floats(group) for group in groups]


def _magnets(linkage: Linkage, poses: Poses) -> list[tuple[int, Array, Array]]:
    """Each shaft that carries a magnet: its joint, its angle, and the output per misread radian."""
    gains = {"crank": poses.output_coefficients[0], linkage.output_link: floats(1.0)}
    return [
        (joint, poses.angle(link), gains[link])
        for joint, (carrier, link) in enumerate(linkage.joints)
        if carrier == "ground" and link in gains and link not in linkage.sliders
    ]


def _slowed(shifts: Array, inputs: Array, stroke: Array) -> Array:
    """Let most of the draws trail their forces, each by one of `_CROSSINGS`."""
    path = np.lexsort((inputs * stroke, -stroke))
    path = path[stroke[path] != 0]
    steps = abs(np.diff(inputs[path]))
    if not steps.any():
        return shifts
    travel = np.append(0.0, np.cumsum(steps))
    # The motion repeats, so its end leads up to its start.
    behind = np.subtract.outer(travel, travel) % (travel[-1] + steps.mean())
    for some, crossing in zip(
        np.array_split(shifts, _CROSSINGS.size + 1), _CROSSINGS, strict=False
    ):
        memory = np.exp(-behind / crossing)
        some[:, path] = some[:, path] @ (memory.T / memory.sum(axis=1))
    return shifts


def _forces(
    poses: Poses, loading: Loading, speed: Array | float = 0.0, acceleration: Array | float = 0.0
) -> Array:
    """The force in each joint, shape (joints, n, 2)."""
    reactions = joint_reactions(poses, loading, speed=speed, acceleration=acceleration)
    return floats(list(reactions.forces.values()))


def _unit_load(linkage: Linkage) -> Loading:
    output = linkage.output_link
    for loop in linkage.loops:
        if isinstance(loop, SlidingDyad) and loop.links[1] == output:
            return Loading(loads=(Load(output, force=(loop.axis.real, loop.axis.imag)),))
    return Loading(loads=(Load(output, torque=1.0),))


def _is_guide(linkage: Linkage, pair: tuple[str, str]) -> bool:
    return pair[0] == "ground" and pair[1] in linkage.sliders


def _usual_bodies(linkage: Linkage, link: float) -> tuple[Body, ...]:
    return tuple(
        Body(name, mass=_USUAL_KG_PER_METRE * link, inertia=0.0, centre=(0.0, 0.0))
        if name in linkage.sliders
        else Body.rod(linkage, name, mass=_USUAL_KG_PER_METRE * linkage.length(name))
        for name in linkage.links[1:]
    )
