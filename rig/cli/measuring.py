"""The commands that turn measurements into estimates: calibrate and compare."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rig.cli.options import (
    Calibration,
    Channel,
    Csv,
    Decimal,
    Encoding,
    Figures,
    Format,
    Gif,
    Json,
    Overwrite,
    Port,
    Report,
    Sheet,
    Yes,
    flag,
)
from rig.errors import InputError

if TYPE_CHECKING:
    from rig.outcome import Outcome
    from rig.results.content import Result

CountsPerTurn = Annotated[
    int | None,
    flag("--counts-per-turn", "The encoder's resolution, for raw counts.", "N", min=2, max=2**24),
]


def _column(role: str) -> Any:
    return flag(f"--{role}-column", f"The {role}'s column, by name or number.", "COLUMN")


def _unit(role: str) -> Any:
    return flag(f"--{role}-unit", f"The {role}'s unit.", "UNIT")


def calibrate(
    path: Annotated[Path | None, typer.Argument(metavar="[RIG]", help="The rig file.")] = None,
    port: Port = None,
    channel: Annotated[Channel | None, flag("--channel", "Only this encoder.")] = None,
    yes: Yes = False,
    sweep: Annotated[
        Path | None, flag("--sweep", "Fit a recorded sweep, with no rig.", "FILE")
    ] = None,
    counts_per_turn: CountsPerTurn = None,
    reference_column: Annotated[str | None, _column("reference")] = None,
    reading_column: Annotated[str | None, _column("reading")] = None,
    reference_unit: Annotated[str | None, _unit("reference")] = None,
    reading_unit: Annotated[str | None, _unit("reading")] = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    table: Annotated[
        Path | None, flag("--table", "Write the lookup table of one encoder.", "FILE")
    ] = None,
    calibration: Calibration = None,
    as_json: Json = False,
    report: Report = None,
    figures: Figures = None,
    figure_format: Format = "png",
) -> None:
    """Calibrate the encoders, on the rig or from a recorded sweep.

    On the rig it guides you through uncoupling the linkage, a turn each way, and the zero pose.
    A sweep is saved for --channel if you name a RIG or a --calibration file.

    Example: fourbar calibrate rig.yaml --port sim
    """
    from rig.cli import calibrating
    from rig.cli.outputs import Outputs, protect
    from rig.model import load_rig
    from rig.results.calibration import calibration_result

    rig = load_rig(path) if path else None
    sources = [source for source in (path, sweep) if source]
    for target in (table, report):
        protect(target, sources)
    if sweep:
        reading = {
            "reference_column": reference_column,
            "reading_column": reading_column,
            "reference_unit": reference_unit,
            "reading_unit": reading_unit,
            "sheet": sheet,
            "decimal": decimal,
            "encoding": encoding,
        }
        done = calibrating.from_sweep(sweep, reading, counts_per_turn, rig, channel, calibration)
    elif rig is None:
        raise InputError("Name a rig file for the guided calibration, or a recording with --sweep.")
    elif table and not channel:
        raise InputError("--table holds one encoder. Add --channel input or --channel output.")
    else:
        done = calibrating.on_the_rig(rig, port, channel, calibration, yes=yes)
    if table:
        calibrating.write_lookup_table(table, next(iter(done.corrections.values())))
    title = rig.name if rig else sources[0].name
    result = calibration_result(title, done.corrections, notes=done.notes, simulated=done.simulated)
    Outputs(as_json, None, report, figures, figure_format).deliver(result)


def compare(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="PATH", help="Run folders, or a rig file and a log."),
    ],
    check: Annotated[bool, flag("--check", "Give status 1 unless it agrees.")] = False,
    fit_zeros: Annotated[bool, flag("--fit-zeros", "Fit both zeros and signs first.")] = False,
    identify: Annotated[
        bool, flag("--identify", "Estimate the lengths, zeros, backlash and delay.")
    ] = False,
    as_built: Annotated[
        Path | None, flag("--as-built", "Do that, and write them to a new rig file.", "FILE")
    ] = None,
    calibration: Calibration = None,
    uncalibrated: Annotated[
        bool, flag("--uncalibrated", "Leave out a run's encoder corrections.")
    ] = False,
    input_column: Annotated[str | None, _column("input")] = None,
    output_column: Annotated[str | None, _column("output")] = None,
    time_column: Annotated[str | None, _column("time")] = None,
    unit: Annotated[
        str | None, flag("--unit", "Both angles' unit: deg, rad, turns or counts.", "UNIT")
    ] = None,
    input_unit: Annotated[str | None, _unit("input")] = None,
    output_unit: Annotated[str | None, _unit("output")] = None,
    time_unit: Annotated[str | None, _unit("time")] = None,
    counts_per_turn: CountsPerTurn = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
    csv: Csv = None,
    report: Report = None,
    figures: Figures = None,
    figure_format: Format = "png",
    gif: Gif = None,
) -> None:
    """Say whether a run or a log matches the prediction, and why not.

    Several run folders are set side by side.

    Example: fourbar compare first-run --identify
    """
    from rig.cli.outputs import Outputs, require_new
    from rig.outcome import compare_run
    from rig.results.comparison import runs_result, sample_table
    from rig.storage.run_folder import REPORT, open_run

    require_new(as_built, overwrite=overwrite)
    reading = {
        "input_column": input_column,
        "output_column": output_column,
        "time_column": time_column,
        "unit": unit,
        "input_unit": input_unit,
        "output_unit": output_unit,
        "time_unit": time_unit,
        "counts_per_turn": counts_per_turn,
        "sheet": sheet,
        "decimal": decimal,
        "encoding": encoding,
    }
    if len(paths) == 2 and not paths[0].is_dir():
        outcomes = [
            _of_a_log(paths[0], paths[1], reading, None if uncalibrated else calibration, fit_zeros)
        ]
    elif given := [name for name, value in reading.items() if value is not None]:
        raise InputError(f"--{given[0].replace('_', '-')} is for a log: fourbar compare RIG LOG.")
    else:
        outcomes = [
            compare_run(
                open_run(path),
                calibration=calibration,
                corrected=not uncalibrated,
                fit_zeros=fit_zeros,
            )
            for path in paths
        ]
    if len(outcomes) == 1:
        result = _single(outcomes[0], identify=identify, as_built=as_built)
        if csv:
            result = replace(result, columns=sample_table(outcomes[0]))
    elif identify or as_built:
        raise InputError("--identify and --as-built take one run at a time.")
    else:
        result = runs_result(outcomes)
    Outputs(as_json, csv, report, figures, figure_format, gif).deliver(result, sources=paths)
    as_recorded = len(paths) == 1 and not (report or calibration or uncalibrated or fit_zeros)
    if as_recorded and not (paths[0] / REPORT).exists():
        _supply_report(result, paths[0] / REPORT)
    if check and any(outcome.verdict != "agrees" for outcome in outcomes):
        raise typer.Exit(1)


def _of_a_log(
    rig_path: Path,
    log_path: Path,
    reading: dict[str, Any],
    calibration: Path | None,
    fit_zeros: bool,
) -> "Outcome":
    from rig.model import load_rig
    from rig.outcome import compare_log, is_simulated_log
    from rig.tables import read_log

    rig, log = load_rig(rig_path), read_log(log_path, **reading)
    outcome = compare_log(
        rig, log, name=log_path.name, calibration=calibration, fit_zeros=fit_zeros
    )
    return replace(outcome, simulated=True) if is_simulated_log(log_path) else outcome


def _single(outcome: "Outcome", *, identify: bool, as_built: Path | None) -> "Result":
    from rig.cli.terminal import say
    from rig.results.comparison import comparison_result
    from rig.tables import write_atomically

    built = outcome.as_built() if identify or as_built else None
    if built and as_built:
        source = f"a {'SIMULATED ' * outcome.simulated}measurement"
        comment = "\n".join([f"The linkage as built, estimated from {source}.", *built.notes])
        write_atomically(
            as_built, outcome.rig.changed(built.linkage).text(comment=comment).encode()
        )
        say(f"Wrote {as_built}")
    return comparison_result(outcome, built)


def _supply_report(result: "Result", path: Path) -> None:
    """A run that was cut short has no report yet. A full or read-only disk is no reason to fail."""
    from rig.cli.terminal import say
    from rig.report.page import write_page

    try:
        write_page(result, path)
        say(f"Wrote {path}")
    except InputError as error:
        say(str(error))
