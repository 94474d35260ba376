"""`Gate`: the only way to energise or move the motor.

A move needs a permit, which says what is known of the rig and so what must be checked:

- `locate` finds the pose, and every move then passes the whole preflight;
- `blind` allows a few degrees about a pose that nobody knows;
- `free_shaft` proves that nothing is coupled to the crank, and then allows any turn.

The gate makes the checks itself, from the motion that it is given, so no caller can skip them.
Between moves, the device's own limits are closed too.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import degrees

import numpy as np

from firmware_bridge import Samples, StreamResult
from fourbar_core.motions import Motion
from rig.bench.connection import Connection
from rig.bench.device_limits import device_setup
from rig.bench.gate.drive import Drive
from rig.bench.gate.end_stops import check_end_stops
from rig.bench.gate.free_shaft import ShaftWatch, prove_by_hand, prove_by_motor
from rig.bench.gate.permit import Permit
from rig.bench.gate.switch_run import homing_guards, homing_run
from rig.bench.gate.witness import BLIND_TRAVEL, Watch, WitnessError
from rig.bench.position import MISPLACED, crank_turned, find_input, largest_pull
from rig.bench.prompts import Prompt
from rig.bench.readings import Reading, good_counts, reads
from rig.errors import StoppedError, UnsafeMotionError
from rig.evaluation.readouts import setpoints, to_steps
from rig.planning.moves import gentle_move, plan_move
from rig.planning.preflight import Check, require_safe
from rig.storage.calibration_file import CHANNELS, Channel

# Twenty readings show a pull of several degrees well enough.
_GLANCE_S = 0.02
# A load and an encoder's error make a pull read somewhat longer. Beyond this, a hand moved it.
_PULL_MARGIN = 1.3


class Gate:
    """All motion of one connection. Angles are in radians.

    Attributes:
        connection: The rig.
        remembered: The input at which the motor was left holding, if that is known.
    """

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.remembered: float | None = None
        self._permit: Permit | None = None

    @property
    def position(self) -> float:
        """The motor's setpoint: the input, or else the angle from where the permit began."""
        return float(setpoints(self.connection.rig, self.connection.device.position))

    def reading(self, samples: Samples) -> Reading:
        """Sum up some samples, with the input on the turn where the motor is known to be."""
        near = self.position if self._permit and self._permit.located else self.remembered
        return self.connection.reading(samples, near)

    def begin(self) -> None:
        """Start a new job: end any permit, and unlatch the fault that ended the last one."""
        connection, self._permit = self.connection, None
        connection.device.configure(device_setup(connection.rig))
        if connection.device.fault or not connection.holding:
            self.remembered = None
        if connection.device.fault:
            connection.device.clear_fault()

    def forget(self) -> None:
        """Drop all that rests on the linkage's lengths: the pose, and zeros taken from it."""
        connection, self._permit, self.remembered = self.connection, None, None
        while connection.provisional:
            channel = connection.provisional.pop()
            connection.calibration = connection.calibration.changed(channel, zero=None)

    def release(self, *, warn: bool = True) -> None:
        """Switch the motor off. With `warn`, the user is first asked to support the linkage."""
        if warn and self.connection.holding:
            text = "The motor will now be switched off. Support the linkage, or it may fall."
            self.connection.ask(Prompt("support", text))
        self._permit = self.remembered = None
        self.connection.device.release()

    def find(self, start_at: float | None = None, *, measuring: bool = False) -> float:
        """Return the input, as `find_input` does. The motor is left as it is."""
        return find_input(
            self.connection, stated=start_at, remembered=self.remembered, measuring=measuring
        )

    def locate(
        self,
        start_at: float | None = None,
        *,
        check: Callable[[float], object] = lambda _: None,
        measuring: bool = False,
    ) -> float:
        """Find the pose, energise the motor there, and return the input. Checked moves may follow.

        Args:
            start_at: Where the user says that the crank stands.
            check: Gets the input before the motor is energised, and may refuse by raising.
            measuring: Whether the output must have a zero too.

        Raises:
            UnsafeMotionError: The pose is unknown, or the encoders contradict it.
        """
        connection, self._permit = self.connection, None
        here = self.find(start_at, measuring=measuring)
        check(here)
        if not connection.holding:
            before = connection.counts_at_rest()
            self._energise(warn=True)
            here += crank_turned(connection, before, connection.counts_at_rest(), here)
            here = find_input(connection, remembered=here)
        connection.device.set_position(int(to_steps(connection.rig, here)))
        self._permit, self.remembered = Permit(), here
        return here

    def renumber(self, here: float) -> None:
        """Refine the input at which a located crank stands. It may not contradict the encoders."""
        if not self._require_permit().located or abs(here - self.position) > MISPLACED:
            raise UnsafeMotionError("The crank does not stand at that input.")
        self.connection.device.set_position(int(to_steps(self.connection.rig, here)))
        self.remembered = here

    @contextmanager
    def blind(
        self,
        travel: float = BLIND_TRAVEL,
        *,
        near: float | None = None,
        following: bool = True,
        warn: bool = True,
        ignore_margins: bool = False,
    ) -> Iterator[None]:
        """Allow moves within `travel` either way of where the crank stands, which counts as 0.

        Args:
            travel: More than `BLIND_TRAVEL` needs `near`, or `ignore_margins`.
            near: Roughly the input. The way to both sides of it must then pass the preflight.
            following: False while the motor's direction and step are themselves being tested.
            warn: False if the user has just been told that the motor will be energised.
            ignore_margins: The user takes the risk of a longer move.

        Raises:
            UnsafeMotionError: The travel is too long for what is known.
        """
        connection, rig = self.connection, self.connection.rig
        if near is not None:
            require_safe(self.checks_about(near, travel))
        elif travel > BLIND_TRAVEL and (not ignore_margins or rig.linkage.change_points()):
            raise UnsafeMotionError(
                "The pose is unknown, so the move cannot be checked. Jog by at most "
                f"{degrees(BLIND_TRAVEL):g} deg at a time, or give --start-at DEG."
            )
        crank, before = connection.readouts[0], connection.read(_GLANCE_S)
        self._energise(warn=warn)
        # The pull of energising counts as travel, if the encoder's direction can be trusted.
        if following and reads(crank, before) and reads(crank, after := connection.read(_GLANCE_S)):
            pull = crank.moved(*(np.median(good_counts(crank, each)) for each in (before, after)))
            if abs(pull) <= min(travel, _PULL_MARGIN * largest_pull(rig)):
                connection.device.set_position(int(to_steps(rig, pull)))
        self._permit = Permit((-travel, travel), following)
        try:
            yield
        finally:
            self._permit = None

    @contextmanager
    def free_shaft(self, channel: Channel) -> Iterator[None]:
        """Prove the crank's shaft free, allow any turn from there, and switch off afterwards.

        The user must have been told that the motor will turn. The shaft then stands at 0.

        Args:
            channel: The encoder that is on the crank's shaft.

        Raises:
            UnsafeMotionError: The linkage is still coupled, or cannot be shown not to be. The
                motor then goes on holding it.
        """
        connection = self.connection
        swept = connection.readouts[CHANNELS.index(channel)]
        connection.counts_at_rest(only=swept)
        try:
            watch = self._watch_shaft(channel)
            proven = prove_by_motor(connection, watch, self.move_to)
            self.move_to(0.0)
            if not proven:
                self.release()
                prove_by_hand(connection, swept)
                self._watch_shaft(channel, warn=True)
            yield
        finally:
            self._permit = None
        self.release(warn=False)

    def home(self) -> float:
        """Run slowly to the low limit switch, and return the input there."""
        connection, self._permit = self.connection, None
        home, speed, travel = homing_run(connection.rig)
        self._energise(warn=True)
        Drive(connection, *homing_guards(connection, speed), self._show).home(speed, travel)
        return home

    def move_to(self, target: float, *, ignore_margins: bool = False) -> None:
        """Move slowly from where the motor stands, by `perform`."""
        rig, known = self.connection.rig, self._require_permit().located
        move = plan_move(rig, self.position, target)[0] if known else None
        self.perform(move or gentle_move(rig, self.position, target), ignore_margins=ignore_margins)

    def checks(self, motion: Motion) -> list[Check]:
        """Return the findings on a motion that the present permit calls for."""
        return self._require_permit().checks(self.connection, motion)

    def checks_about(self, near: float, travel: float) -> list[Check]:
        """Check the way to both sides of an input, with room for the pull of energising."""
        rig = self.connection.rig
        travel += 0.0 if self.connection.holding else largest_pull(rig)
        ends = near - travel, near + travel
        return plan_move(rig, *ends)[1] + self.sensor_checks(*ends)

    def sensor_checks(self, low: float, high: float) -> list[Check]:
        """Check that no zeroed potentiometer meets an end stop between two inputs."""
        return check_end_stops(self.connection, low, high)

    def perform(
        self,
        motion: Motion,
        *,
        ignore_margins: bool = False,
        on_samples: Watch = lambda _: None,
        on_checked: Callable[[], None] = lambda: None,
    ) -> StreamResult:
        """Check a motion that starts where the motor stands, and stream it.

        Args:
            motion: The input as a function of time.
            ignore_margins: Move although a margin fails. What is impossible is still refused.
            on_samples: Gets every batch of samples. It may be slow.
            on_checked: Called once all checks have passed, just before the motor starts.

        Raises:
            UnsafeMotionError: A check failed, and nothing has moved.
            StoppedError: The user stopped it.
            DeviceError: The device, the link or the encoders ended it.
        """
        connection, permit = self.connection, self._require_permit()
        if (
            abs(int(to_steps(connection.rig, motion.at(0.0).angle)) - connection.device.position)
            > 1
        ):
            raise UnsafeMotionError("The motion does not start where the crank stands.")
        require_safe(permit.checks(connection, motion), ignore_margins=ignore_margins)

        def show(batch: Samples) -> None:
            on_samples(batch)
            self._show(batch)

        drive = Drive(connection, *permit.guards(connection, motion), show)
        connection.raise_if_stopped()
        on_checked()
        try:
            result = drive.stream(motion)
        except BaseException as error:
            # Only a stop leaves the motor's steps to be trusted.
            trusted = permit.located and isinstance(error, StoppedError)
            if isinstance(error, WitnessError) and "input" in connection.provisional:
                self.forget()
            self._permit, self.remembered = None, self.position if trusted else None
            raise
        self.remembered = self.position if permit.located else None
        return result

    def _require_permit(self) -> Permit:
        if self._permit is None:
            raise UnsafeMotionError("The crank has not been located, so nothing may move.")
        return self._permit

    def _energise(self, *, warn: bool) -> None:
        """Switch the motor on, unless it is holding already, and call its position 0."""
        connection, self.remembered = self.connection, None
        if warn and not connection.holding:
            pull = degrees(largest_pull(connection.rig))
            text = (
                "The motor is off, as it is after a reset. Switching it on may pull the crank by "
                f"up to {pull:.1f} deg, and then it will move. Take out any dowel and keep clear."
            )
            connection.ask(Prompt("energise", text))
        connection.raise_if_stopped()
        connection.device.set_position(0)

    def _watch_shaft(self, channel: Channel, *, warn: bool = False) -> ShaftWatch:
        self._energise(warn=warn)
        watch = ShaftWatch(self.connection, self.connection.readouts[CHANNELS.index(channel)])
        # The device would take an uncalibrated encoder's direction on trust. The watch does not.
        self._permit = Permit(watch.travel(), following=False, shaft=watch)
        return watch

    def _show(self, _batch: Samples) -> None:
        if on_reading := self.connection.on_reading:
            on_reading(self.reading(self.connection.newest))
