"""The commands that talk to a rig: ports, doctor, zero, jog, run and simulate."""

import math
import re
import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rig.cli.options import (
    Calibration,
    Channel,
    Home,
    IgnoreMargins,
    Inject,
    Json,
    Overwrite,
    Port,
    RigPath,
    StartAt,
    Yes,
    amount,
    angle,
    flag,
)
from rig.errors import InputError

if TYPE_CHECKING:
    from rig.planning.plan import Plan


def ports(as_json: Json = False) -> None:
    """List the serial ports, without opening any.

    Example: fourbar ports
    """
    from dataclasses import asdict

    from firmware_bridge import list_ports
    from rig.cli.terminal import announce

    found = list_ports()
    lines = [
        f"{p.name:<22} {p.description}{'  <- looks like an Arduino' * p.looks_like_arduino}"
        for p in found
    ]
    lines.append(f"{'sim':<22} the simulated rig")
    announce("\n".join(lines), {"ports": [asdict(port) for port in found]}, as_json)


def doctor(
    path: RigPath,
    port: Port = None,
    no_move: Annotated[bool, flag("--no-move", "Leave out the test move.")] = False,
    yes: Yes = False,
    calibration: Calibration = None,
    inject: Inject = None,
    as_json: Json = False,
) -> None:
    """Check link, firmware, magnets, directions and steps per turn.

    The crank turns by up to 8 degrees and back. The status is 4 if anything fails.

    Example: fourbar doctor rig.yaml --port sim
    """
    from rig.bench.doctor import examine
    from rig.bench.session import open_session
    from rig.cli.terminal import ask, say, show
    from rig.model import load_rig
    from rig.results.plan import doctor_result

    with open_session(
        load_rig(path), port, calibration=calibration, faults=inject or ()
    ) as session:
        checks = list(examine(session, ask=say if yes else ask, move=not no_move))
    result = doctor_result(session.rig.name, checks, simulated=session.simulated)
    show(result, as_json=as_json)
    if not result.data["sound"]:
        raise typer.Exit(4)


def zero(
    path: RigPath,
    port: Port = None,
    at: Annotated[
        float | None,
        amount("--at", "The input of the known pose; by default the zero pose.", "DEG"),
    ] = None,
    output_at: Annotated[
        float | None, amount("--output-at", "The output there, if you measured it.", "DEG")
    ] = None,
    home: Home = False,
    yes: Yes = False,
    calibration: Calibration = None,
    as_json: Json = False,
) -> None:
    """Set both encoders' zeros at a known pose or at a limit switch.

    Example: fourbar zero rig.yaml --port sim
    """
    from rig.bench.guided import zero_encoders
    from rig.bench.session import open_session
    from rig.cli.terminal import announce, ask, say
    from rig.model import load_rig

    if home and at is not None:
        raise InputError("--home and --at both give the pose. Use one of them.")
    rig = load_rig(path)
    with open_session(rig, port, calibration=calibration, create=True) as session:
        pose = zero_encoders(
            session,
            ask=say if yes else ask,
            input_angle=angle(at),
            output_angle=angle(output_at),
            home=home,
        )
    text = (
        f"Zeroed the {'simulated ' * session.simulated}rig at input {math.degrees(pose):.2f} deg, "
        f"in {session.calibration_file}."
    )
    data = {
        "input_deg": math.degrees(pose),
        "file": str(session.calibration_file),
        "simulated": session.simulated,
    }
    announce(text, data, as_json)


def jog(
    path: RigPath,
    by: Annotated[
        float | None, amount("--by", "Turn this far; positive is counter-clockwise.", "DEG")
    ] = None,
    to: Annotated[float | None, amount("--to", "Go to this input.", "DEG")] = None,
    port: Port = None,
    start_at: StartAt = None,
    ignore_margins: IgnoreMargins = False,
    calibration: Calibration = None,
    as_json: Json = False,
) -> None:
    """Move the crank slowly, after checking the way.

    Example: fourbar jog rig.yaml --port sim --to 60
    """
    from rig.bench import jog as jogging
    from rig.bench.session import open_session
    from rig.cli.terminal import announce
    from rig.model import load_rig

    if (by is None) == (to is None) or abs(by or to or 0) > 3600:
        raise InputError("Give either --by DEG or --to DEG, within 3600 deg.")
    with open_session(load_rig(path), port, calibration=calibration) as session:
        reached = jogging.jog(
            session,
            angle(by or to or 0.0),
            relative=to is None,
            start_at=angle(start_at),
            ignore_margins=ignore_margins,
        )
    input_deg = None if reached is None else math.degrees(reached)
    where = f"moved by {by:g} deg" if input_deg is None else f"stands at input {input_deg:.2f} deg"
    data = {"input_deg": input_deg, "simulated": session.simulated}
    announce(f"The {'simulated ' * session.simulated}crank {where}.", data, as_json)


def run(
    path: RigPath,
    port: Port = None,
    out: Annotated[
        Path | None, flag("--out", "The run folder; by default a new one under runs.", "DIR")
    ] = None,
    live: Annotated[
        bool, flag("--live", "Plot measured over predicted error while it runs.")
    ] = False,
    start_at: StartAt = None,
    home: Home = False,
    ignore_margins: IgnoreMargins = False,
    calibration: Calibration = None,
    inject: Inject = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Check the motion, perform it, log it and compare it.

    Ctrl-C brakes the motor and keeps the log.

    Example: fourbar run rig.yaml --port sim --out first-run
    """
    from rig.bench.experiment import run_motion
    from rig.cli.outputs import Outputs
    from rig.cli.progress import meter
    from rig.cli.terminal import say
    from rig.live import open_window
    from rig.model import load_rig
    from rig.outcome import compare_run
    from rig.results.comparison import comparison_result
    from rig.storage.run_folder import REPORT

    rig, started = load_rig(path), []
    folder = (
        out
        or Path("runs")
        / f"{re.sub(r'[^A-Za-z0-9_]+', '-', path.stem)}-{time.strftime('%Y%m%d-%H%M%S')}"
    )

    def on_start(plan: "Plan") -> None:
        started.append(plan)
        for check in plan.checks:
            if check.status != "pass":
                say(f"{'Overridden' if check.status == 'fail' else 'Warning'}, {check}")
        if live:
            open_window(folder)

    try:
        with meter() as progress:
            done = run_motion(
                rig,
                folder,
                port=port,
                calibration=calibration,
                start_at=angle(start_at),
                home=home,
                ignore_margins=ignore_margins,
                overwrite=overwrite,
                faults=inject or (),
                on_start=on_start,
                on_progress=progress.running,
            )
    except BaseException:
        if started:
            say(f"The run was cut short. Its log is kept: fourbar compare {folder}")
        raise
    Outputs(as_json, report=folder / REPORT).deliver(comparison_result(compare_run(done)))


def simulate(
    path: Annotated[Path | None, typer.Argument(metavar="RIG", help="The rig file.")] = None,
    inject: Inject = None,
    list_faults: Annotated[
        bool, flag("--list-faults", "List the faults that can be injected.")
    ] = False,
    uncoupled: Annotated[
        Channel | None,
        flag("--uncoupled", "Free the shaft, with this encoder on it, to calibrate."),
    ] = None,
    socket: Annotated[
        bool, flag("--socket", "Use a loopback socket even where there are ptys.")
    ] = False,
    duration_s: Annotated[
        float | None, amount("--duration-s", "Stop after this long, not at Ctrl-C.", "S")
    ] = None,
) -> None:
    """Run the simulated rig in real time, for another process.

    The first line printed is its port.

    Example: fourbar simulate rig.yaml --inject noise --duration-s 1
    """
    from firmware_bridge import serve
    from rig.bench.session import simulated_device
    from rig.cli.terminal import say
    from rig.model import load_rig
    from rig.simulation.faults import FAULTS

    if list_faults:
        print("Write a fault as name[@seconds][=value]; seconds count from the first move.")
        print("\n".join(f"{name:<20} {about}" for name, about in FAULTS.items()))
        return
    if path is None:
        raise InputError("Name the rig file: fourbar simulate RIG.")
    device, prototype = simulated_device(load_rig(path), inject or ())
    if uncoupled:
        prototype.place(prototype.input, uncoupled=uncoupled)
    ends = time.monotonic() + (math.inf if duration_s is None else duration_s)

    def on_port(name: str) -> None:
        print(name, flush=True)
        say(
            f"The SIMULATED rig stands at input {math.degrees(prototype.input):.2f} deg. Ctrl-C "
            "ends it."
        )

    with suppress(KeyboardInterrupt):
        serve(
            device, on_port=on_port, should_stop=lambda: time.monotonic() > ends, use_socket=socket
        )
