"""The guided calibration: which method each encoder gets, in which order, and what is kept."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, get_args

from calibration import CalibrationError, EncoderFit
from rig.bench.calibrating.along_travel import calibrate_against_gauge, calibrate_against_steps
from rig.bench.calibrating.collecting import OnProgress
from rig.bench.calibrating.coupled_pass import InputEnds, go_to, widened, working_span
from rig.bench.calibrating.motor_sweep import sweep_encoder
from rig.bench.calibrating.recheck import record_baseline
from rig.bench.calibrating.reclocking import calibrate_in_place, clockings_for
from rig.bench.gate import Gate
from rig.bench.zeroing import set_zeros
from rig.errors import InputError, UnsafeMotionError
from rig.rigfile.loaded import Rig
from rig.storage.calibration_file import CHANNELS, Channel, Correction, Procedure

#: How the output encoder is calibrated: by re-clocked passes where it stands, on the crank's shaft
#: against the motor, or against a protractor or a ruler.
CalibrationMethod = Literal["passes", "motor", "gauge"]


@dataclass
class Calibrated:
    """What a calibration found.

    Attributes:
        corrections: The correction of each encoder, by its name.
        notes: What the user should know.
        simulated: Whether the rig was a simulated one.
    """

    corrections: dict[str, Correction] = field(default_factory=dict, repr=False)
    notes: list[str] = field(default_factory=list)
    simulated: bool = False


def choose_methods(
    rig: Rig, channel: Channel | None, method: CalibrationMethod | None
) -> tuple[dict[Channel, CalibrationMethod], list[str]]:
    """Return the method for each encoder that is to be calibrated, and notes on the choice.

    All that can be refused without the rig is refused here, before anything is taken apart.

    Raises:
        InputError: No encoder can keep a correction, or the method does not suit the output's.
        UnsafeMotionError: The method needs a motion that fails the preflight.
    """
    for name, given, known in (
        ("channel", channel, Channel),
        ("method", method, CalibrationMethod),
    ):
        if given not in (None, *get_args(known)):
            raise InputError(f"--{name} is {given!r}; choose from {', '.join(get_args(known))}.")
    encoders, notes = rig.settings.encoders, list[str]()
    methods: dict[Channel, CalibrationMethod] = {}
    if channel != "output" and encoders.input.absolute:
        methods["input"] = "motor"
        if not encoders.input.wraps:
            working_span(rig)
    if channel != "input" and encoders.output.absolute:
        methods["output"] = _output_method(rig, method, notes)
    if not methods:
        raise InputError(
            "Only an absolute encoder can keep a correction, since other counts start afresh at "
            "each reset. State its accuracy as error_rms_deg in the rig file instead."
        )
    return methods, notes


def calibrate_encoders(
    gate: Gate,
    channel: Channel | None,
    on_progress: OnProgress,
    *,
    method: CalibrationMethod | None = None,
    zero: bool = False,
) -> Calibrated:
    """Lead through calibrating the encoders. Only the connection's working copy is changed.

    Args:
        gate: The connection's gate.
        channel: Only this encoder; by default all that can keep a correction.
        on_progress: Gets what is being done, and how much of it is done.
        method: How to calibrate the output encoder; by default the best that suits it.
        zero: Whether to end by setting the zeros and recording the baseline for later checks.
    """
    methods, notes = choose_methods(gate.connection.rig, channel, method)
    procedure = _Procedure(gate, on_progress, Calibrated({}, notes, gate.connection.simulated))
    encoders = gate.connection.rig.settings.encoders
    # All that needs the linkage apart comes first, so that it is assembled only once.
    apart = [
        name for name, how in methods.items() if how == "motor" and getattr(encoders, name).wraps
    ]
    for name in apart:
        procedure.sweep(name)
    for name, how in methods.items():
        if name not in apart:
            procedure.calibrate_assembled(name, how)
    if zero:
        procedure.finish()
    return procedure.done


def _output_method(
    rig: Rig, method: CalibrationMethod | None, notes: list[str]
) -> CalibrationMethod:
    if not rig.settings.encoders.output.wraps:
        if method not in (None, "gauge"):
            raise InputError(
                "A potentiometer cannot go round a whole turn, so it is calibrated against a "
                "gauge. Leave out --method."
            )
        method = "gauge"
    if method == "motor":
        return method
    try:
        span = working_span(rig)
        if method != "gauge":
            clockings_for(rig, span)
    except (InputError, UnsafeMotionError, CalibrationError) as error:
        if method is not None:
            raise
        notes.append(
            "The output encoder was calibrated on the crank's shaft, which is several times less "
            f"accurate than re-clocked passes. Those were not possible. {error}"
        )
        return "motor"
    return method or "passes"


class _Procedure:
    """One guided calibration, and whether the linkage is apart at the moment."""

    def __init__(self, gate: Gate, on_progress: OnProgress, done: Calibrated) -> None:
        self._gate, self._connection, self._on_progress = gate, gate.connection, on_progress
        self.done = done
        self._apart = self._located = False

    def sweep(self, channel: Channel) -> None:
        readout = self._connection.readouts[CHANNELS.index(channel)]
        with _naming(channel):
            report = partial(self._on_progress, f"Sweeping the {channel} encoder")
            fit = sweep_encoder(self._gate, readout, report)
        self._keep(channel, fit, "sweep")
        # The crank may have come off its shaft, and the output encoder has been moved.
        self._connection.calibration = self._connection.calibration.changed(channel, zero=None)
        self._apart = True
        if channel == "input" and (fit.calibration.direction < 0) != readout.encoder.reversed:
            self.done.notes.append(
                "The input encoder counts against the motor. Run 'fourbar doctor'."
            )

    def calibrate_assembled(self, channel: Channel, method: CalibrationMethod) -> None:
        gate, span = self._gate, working_span(self._connection.rig)
        self._locate()
        report = partial(self._on_progress, f"Calibrating the {channel} sensor")
        with _naming(channel):
            if method == "passes":
                self._keep(channel, calibrate_in_place(gate, span, self._on_progress), "passes")
            elif method == "gauge":
                fit = calibrate_against_gauge(gate, widened(gate, span), report)
                self._keep(channel, fit, "gauge")
            else:
                fit = calibrate_against_steps(gate, widened(gate, span), report)
                self._keep(channel, fit, "sweep")
                # The steps were counted from the uncorrected reading.
                gate.locate()

    def finish(self) -> None:
        gate, connection = self._gate, self._connection
        if self._located:
            go_to(gate, connection.rig.zero_input)
        self.done.notes += set_zeros(gate, assemble=not self._located).notes
        span = self._baseline_span()
        if span and connection.holding:
            gate.locate()
            baseline = record_baseline(
                gate, span, partial(self._on_progress, "Recording a baseline")
            )
            connection.calibration = connection.calibration.model_copy(
                update={"baseline": baseline}
            )

    def _baseline_span(self) -> InputEnds | None:
        """A baseline is a convenience, so a rig that cannot have one is calibrated without."""
        if not all(readout.encoder.absolute for readout in self._connection.readouts):
            return None
        try:
            span = working_span(self._connection.rig)
        except (InputError, UnsafeMotionError):
            return None
        failed = any(check.status == "fail" for check in self._gate.sensor_checks(*span))
        return None if failed else span

    def _locate(self) -> None:
        """The linkage may move only from a known pose, so it is zeroed first if it must be."""
        if self._located:
            return
        connection = self._connection
        if self._apart or not all(readout.record.zero for readout in connection.readouts):
            set_zeros(self._gate, assemble=True)
        self._gate.locate()
        self._located = True

    def _keep(self, channel: Channel, fit: EncoderFit, procedure: Procedure) -> None:
        correction = self.done.corrections[channel] = Correction.of(fit, procedure)
        self.done.notes += fit.warnings
        connection = self._connection
        connection.calibration = connection.calibration.changed(channel, correction=correction)


@contextmanager
def _naming(channel: Channel) -> Iterator[None]:
    try:
        yield
    except CalibrationError as error:
        raise InputError(f"The {channel} encoder could not be calibrated. {error}") from None
