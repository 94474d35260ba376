"""Moving the crank a little, or to a given input."""

from math import degrees, radians

import numpy as np

from fourbar_core.motion import Move
from rig.bench.position import has_zero, take_hold
from rig.bench.session import Session
from rig.errors import UnsafeMotionError
from rig.planning.plan import gentle_move, plan_move, require_safe

LONGEST_BLIND_JOG = radians(5.0)


def jog(
    session: Session,
    angle: float,
    *,
    relative: bool,
    start_at: float | None = None,
    ignore_margins: bool = False,
) -> float | None:
    """Move by or to an angle, and return the input reached, or None if the pose is unknown."""
    zeroed = all(has_zero(session, scale) for scale in session.scales)
    if relative and start_at is None and not zeroed and session.prototype is None:
        if abs(angle) > LONGEST_BLIND_JOG and not ignore_margins:
            raise UnsafeMotionError(
                "The pose is unknown, so the move cannot be checked. Jog by at most "
                f"{degrees(LONGEST_BLIND_JOG):g} deg at a time, or give --start-at DEG."
            )
        session.device.set_position(0)
        perform(session, gentle_move(session.rig, 0.0, angle))
        return None

    def checked(here: float) -> Move:
        move, checks = plan_move(session.rig, here, here + angle if relative else angle)
        require_safe(checks, ignore_margins=ignore_margins)
        return move

    move = checked(take_hold(session, checked, start_at=start_at))
    perform(session, move)
    return move.last


def perform(session: Session, move: Move, *, following: bool = True) -> None:
    """Make one move, with the device's limits set just around it."""
    path = move.at(np.linspace(0.0, move.duration, 101))
    session.configure(
        *sorted((move.first, move.last)),
        speed=float(abs(path.speed).max()),
        acceleration=float(abs(path.acceleration).max()),
        following=following,
    )
    session.move(move)
