"""The commands that need no rig: design, methods, analyze, search and plan."""

import math
from pathlib import Path
from typing import Annotated

import typer

from rig.cli.options import (
    Csv,
    Figures,
    Format,
    Gif,
    IgnoreMargins,
    Json,
    Overwrite,
    Report,
    RigPath,
    StartAt,
    Step,
    amount,
    angle,
    angles,
    flag,
)
from rig.errors import InputError

Save = Annotated[Path | None, flag("--out", "Write a rig file with this linkage in it.", "FILE")]
TradeOff = Annotated[
    str | None, flag("--trade-off", "Optimise under each of these transmission limits.", "DEG,DEG")
]
_MOST_LIMITS = 30


def design(
    path: RigPath,
    step_deg: Step = None,
    trade_off: TradeOff = None,
    out: Save = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
    csv: Csv = None,
    report: Report = None,
    figures: Figures = None,
    figure_format: Format = "png",
    gif: Gif = None,
) -> None:
    """Find the linkage for a task, and verify it.

    Example: fourbar design rig.yaml --trade-off 20,30,40 --report design.html
    """
    from rig.cli.outputs import Outputs, require_new
    from rig.model import load_rig
    from rig.results.design import design_result
    from rig.results.samples import steps_between
    from rig.tables import write_atomically

    rig, limits = load_rig(path), _limits(trade_off)
    require_new(out, overwrite=overwrite)
    inputs = steps_between(*(rig.task.input_range if rig.task else rig.input_range), step_deg)
    result = design_result(rig, inputs, transmission_limits=limits)
    if out:
        write_atomically(
            out,
            rig.text(comment="A designed linkage, which takes the place of synthesis.").encode(),
        )
    Outputs(as_json, csv, report, figures, figure_format, gif).deliver(result)


def methods(
    path: RigPath,
    as_json: Json = False,
    csv: Csv = None,
    report: Report = None,
    figures: Figures = None,
    figure_format: Format = "png",
) -> None:
    """Set the synthesis methods side by side on one task.

    Example: fourbar methods rig.yaml --figures figures
    """
    from rig.cli.outputs import Outputs
    from rig.model import load_rig
    from rig.results.design import methods_result

    rig = load_rig(path)
    Outputs(as_json, csv, report, figures, figure_format).deliver(
        methods_result(rig), sources=rig.files
    )


def analyze(
    path: RigPath,
    at: Annotated[
        str | None, flag("--at", "The table's inputs, in place of a step.", "DEG,DEG")
    ] = None,
    step_deg: Step = None,
    speed: Annotated[
        float | None,
        amount("--speed-deg-s", "Add speeds, accelerations and torque at this input speed.", "N"),
    ] = None,
    acceleration: Annotated[
        float | None, amount("--acceleration-deg-s2", "The input's acceleration for those.", "N")
    ] = None,
    travel_mm: Annotated[
        float | None,
        amount("--travel-mm", "Find the input range that moves a tracked point this far.", "MM"),
    ] = None,
    fit_degree: Annotated[
        int | None, flag("--fit-degree", "Fit polynomials to a tracked point's path.", "N")
    ] = None,
    as_json: Json = False,
    csv: Csv = None,
    report: Report = None,
    figures: Figures = None,
    figure_format: Format = "png",
    gif: Gif = None,
) -> None:
    """Classify a linkage and tabulate its motion.

    Example: fourbar analyze rig.yaml --at 30,75,120 --csv table.csv
    """
    import numpy as np

    from rig.cli.outputs import Outputs
    from rig.model import load_rig
    from rig.results.analysis import analysis_result
    from rig.results.samples import steps_between

    rig, chosen = load_rig(path), angles(at, "--at")
    if chosen and step_deg is not None:
        raise InputError("--at and --step-deg both choose the table's inputs. Give one of them.")
    result = analysis_result(
        rig,
        np.array(chosen) if chosen else steps_between(*rig.input_range, step_deg),
        speed=None if speed is None and acceleration is None else angle(speed or 0.0),
        acceleration=angle(acceleration or 0.0),
        travel=None if travel_mm is None else travel_mm / 1000,
        fit_degree=fit_degree,
    )
    Outputs(as_json, csv, report, figures, figure_format, gif).deliver(result)


def search(
    path: RigPath,
    optimise: Annotated[
        bool, flag("--optimise", "Find the best design, rather than try a grid.")
    ] = False,
    seed: Annotated[int, flag("--seed", "The optimiser's seed; 0 by default.", "N", min=0)] = 0,
    trade_off: TradeOff = None,
    out: Save = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
    csv: Csv = None,
    report: Report = None,
    figures: Figures = None,
    figure_format: Format = "png",
) -> None:
    """Search for dimensions that meet requirements.

    Example: fourbar search table.yaml --csv designs.csv
    """
    from fourbar_core import Candidate
    from rig.cli.outputs import Outputs, require_new
    from rig.cli.progress import meter
    from rig.model import load_rig
    from rig.results.search import grid_result, optimum_result
    from rig.tables import write_atomically

    rig, limits = load_rig(path), _limits(trade_off)
    require_new(out, overwrite=overwrite)
    best: Candidate | None
    with meter(lines=4) as progress:
        count = progress.counting("Searching")
        if optimise or limits:
            result, best = optimum_result(rig, count, seed=seed, transmission_limits=limits)
        else:
            result, best = grid_result(rig, count)
    if out and best:
        found = rig.changed(best.linkage, best.input_range)
        write_atomically(out, found.text(comment="The best design of a search.").encode())
    Outputs(as_json, csv, report, figures, figure_format).deliver(result, sources=rig.files)
    if best is None:
        raise typer.Exit(3)


def plan(
    path: RigPath,
    step_s: Annotated[
        float, amount("--step-s", "The table's step of time; 0.01 by default.", "S")
    ] = 0.01,
    start_at: StartAt = None,
    ignore_margins: IgnoreMargins = False,
    as_json: Json = False,
    csv: Csv = None,
    report: Report = None,
    figures: Figures = None,
    figure_format: Format = "png",
    gif: Gif = None,
) -> None:
    """Work out the motion and its torque, and check that it is safe.

    An unsafe plan is still written, and the status is 3.

    Example: fourbar plan rig.yaml --csv plan.csv
    """
    from rig.cli.outputs import Outputs
    from rig.model import load_rig
    from rig.planning.plan import plan_motion, standing_failures
    from rig.results.plan import plan_result

    planned = plan_motion(load_rig(path), start=angle(start_at))
    result = plan_result(planned, planned.table(step_s=step_s) if csv else {})
    Outputs(as_json, csv, report, figures, figure_format, gif).deliver(result)
    if standing_failures(planned.checks, ignore_margins=ignore_margins):
        raise typer.Exit(3)


def _limits(text: str | None) -> list[float]:
    limits = angles(text, "--trade-off")
    if len(limits) > _MOST_LIMITS or not all(0 <= limit < math.pi / 2 for limit in limits):
        raise InputError(
            f"--trade-off: give at most {_MOST_LIMITS} limits, from 0 to below 90 deg."
        )
    return limits
