"""What is known of the rig, and so what must be checked before a move and watched during it."""

from dataclasses import dataclass
from math import degrees

from firmware_bridge import DeviceSetup
from fourbar_core.motions import Motion
from rig.bench.connection import Connection
from rig.bench.device_limits import device_setup
from rig.bench.gate.end_stops import check_end_stops
from rig.bench.gate.free_shaft import ShaftWatch
from rig.bench.gate.witness import BlindLimit, OutputWitness, StallWitness, Watch, blind_travel
from rig.evaluation.readouts import setpoints
from rig.planning.motion_samples import sample_motion, span_of
from rig.planning.moves import APPROACH_SLOWER, check_any_motion
from rig.planning.preflight import Check, check_speed


@dataclass(frozen=True)
class Permit:
    """The gate's leave to move.

    Attributes:
        room: How far the crank may turn from step 0, in radians. None means that the pose is
            known, so that the preflight decides.
        following: Whether the device compares the input encoder with the steps.
        shaft: For a free shaft, what watches that it stays free.
    """

    room: tuple[float, float] | None = None
    following: bool = True
    shaft: ShaftWatch | None = None

    @property
    def located(self) -> bool:
        """Whether the pose is known."""
        return self.room is None

    def checks(self, connection: Connection, motion: Motion) -> list[Check]:
        """Return the findings on a motion."""
        rig, (low, high) = connection.rig, span_of(motion)
        if self.room is None:
            return check_any_motion(rig, motion) + check_end_stops(connection, low, high)
        checks = list(check_speed(rig, sample_motion(motion), lambda _: APPROACH_SLOWER))
        (bottom, top), step = self.room, float(setpoints(rig, 1))
        if low < bottom - step or high > top + step:
            ends = f"{degrees(bottom):.1f} to {degrees(top):.1f} deg"
            finding = f"from where it began, the crank may turn only from {ends}."
            checks.append(Check("room", "fail", finding, overridable=False))
        return checks

    def guards(self, connection: Connection, motion: Motion) -> tuple[DeviceSetup, list[Watch]]:
        """Return the limits that the device is to enforce, and what the host is to watch.

        The device watches the input encoder, and the host the output encoder.
        """
        rig, (crank, output), path = connection.rig, connection.readouts, sample_motion(motion)
        speed = float(abs(path.speed).max())
        blind = blind_travel(rig, speed)
        # While the output encoder is swept, the input encoder may have been taken off.
        by_output = self.shaft.swept.channel == "output" if self.shaft else not crank.encoder.counts
        watches: list[Watch] = [BlindLimit(output, blind)] if by_output else []
        if self.shaft:
            watches.append(self.shaft)
        elif not self.located:
            watches += [StallWitness(output)] if by_output else []
        elif rig.settings.safety.following_error_deg:
            stated = "input" in connection.provisional
            watches.append(OutputWitness(crank, output, stated=stated))
        setup = device_setup(
            rig,
            span_of(motion),
            speed=speed,
            acceleration=float(abs(path.acceleration).max()),
            following=self.following,
            blind=0.0 if by_output else blind,
        )
        return setup, watches
