"""The result of `compare`: the verdict, and the evidence for it."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace

import numpy as np
from numpy import degrees

from calibration import AsBuilt, Comparison, Finding, Repair
from fourbar_core import LinkageError, Quantity
from rig.evaluation.outcome import Outcome
from rig.rigfile.conversion import MM
from rig.storage.calibration_file import CHANNELS
from rig.views.analysis_view import linkage_part, quality_part
from rig.views.as_built_view import as_built_part
from rig.views.calibration_view import correction_part
from rig.views.comparison_charts import comparison_charts, error_axis, residual_axis
from rig.views.content import (
    INPUT_AXIS,
    Chart,
    Part,
    Result,
    Series,
    Table,
    deg,
    in_unit,
    number,
    records,
)
from rig.views.path_view import inferred_path_part
from rig.views.run_view import link_part, provenance_part, run_parts
from rig.views.task_error_view import task_error_part
from rig.views.tracking_view import tracking_parts

_BUDGET = {
    "structural": "structural error, by design",
    "build": "build error, from the lengths",
    "zeros": "the encoders' zeros",
    "backlash": "play and backlash",
    "delay": "delay",
    "encoder": "encoder uncertainty (stated, not fitted)",
    "left": "what is left, noise included",
    "total": "total",
}
# For each SI unit of a finding, the unit that users see and its size.
_UNITS = {"m": ("mm", MM), "rad": ("deg", math.radians(1)), "s": ("ms", 1e-3), "": (None, 1.0)}


def comparison_result(
    outcome: Outcome, as_built: AsBuilt | None = None, *, report: bool = True
) -> Result:
    """Describe one outcome, and what was identified from it.

    With `report` false, the parts that only a report shows are not worked out.
    """
    rig, found, data = outcome.rig, outcome.comparison, outcome_data(outcome)
    parts, notes = [], list(outcome.notes) if outcome.run else []
    if found:
        notes += _conclusions(found)
        parts.append(_measured_part(outcome, found, charts=report))
        parts += [_budget_part(found)] if report else []
    own_motion = outcome.run is None or outcome.run.rig is rig
    for key, more in (
        ("inferred_path", found and inferred_path_part(rig, found.curves)),
        ("task_error", task_error_part(outcome) if own_motion else None),
    ):
        parts += [more[0]] if more else []
        data[key] = more[1] if more else None
    if as_built:
        part, data["as_built"] = as_built_part(as_built)
        parts.append(part)
    parts += _background_parts(outcome) if report else []
    parts += [link_part(outcome, outcome.run)] if outcome.run else []
    return Result(
        title=rig.name,
        headline=outcome.summary,
        tone=outcome.verdict,
        notes=notes,
        parts=[*parts, provenance_part(outcome)],
        data=data,
        rig=rig,
        simulated=outcome.simulated,
    )


def outcome_data(outcome: Outcome) -> dict[str, object]:
    """Return an outcome as JSON."""
    quantity = outcome.rig.linkage.output_quantity
    data: dict[str, object] = {
        "verdict": outcome.verdict,
        "summary": outcome.summary,
        "samples": 0,
        quantity.key("residual_rms"): None,
        "error_seen": None,
        "findings": [],
        "detectable_mm": {},
        "repair": None,
        "left_out": outcome.left_out,
        "notes": outcome.notes,
    }
    if run := outcome.run:
        data |= {"folder": str(run.folder), "complete": run.complete}
        data |= run.record.model_dump(mode="json", include={"ending", "link"})
    if (found := outcome.comparison) is None:
        return data
    figures = {
        "residual_rms": found.residual_rms,
        "residual_max": found.residual_max,
        "band": float(np.median(found.curves.band)),
        "repeatability": found.repeatability,
    }
    data |= {quantity.key(stem): _shown(quantity, value) for stem, value in figures.items()}
    data |= {
        "samples": found.samples,
        "band_ratio": found.band_ratio,
        "outliers": found.outliers,
        "causes": found.causes,
        "advice": found.advice,
        quantity.key("budget_rms"): _budget(found),
        "findings": [_finding_data(finding) for finding in found.findings],
        "detectable_mm": {
            name: size / MM if size < math.inf else None for name, size in found.detectable.items()
        },
        "repair": found.repair and _repair_data(found.repair, quantity),
    }
    if seen := found.error_seen:
        data["error_seen"] = {
            "ratio": seen.ratio,
            "low": seen.low,
            "high": seen.high,
            quantity.key("predicted"): quantity.show(seen.predicted),
        }
    if fitted := found.alignment:
        data["fitted"] = {
            "input_sign": fitted.input_sign,
            "input_zero_deg": math.degrees(fitted.input_zero),
            "output_sign": fitted.output_sign,
            quantity.key("output_zero"): quantity.show(fitted.output_zero),
        }
    return data


def runs_result(outcomes: Sequence[Outcome]) -> Result:
    """Set several runs or logs side by side. Each keeps the unit of its own output."""
    each = [outcome_data(outcome) for outcome in outcomes]
    names = [outcome.name for outcome in outcomes]
    names = [f"{name} ({n})" if names.count(name) > 1 else name for n, name in enumerate(names, 1)]
    named = dict(zip(names, outcomes, strict=True))
    quantities = list(dict.fromkeys(outcome.rig.linkage.output_quantity for outcome in outcomes))
    columns: dict[str, list[object]] = {
        "run": [*names],
        "simulated": [outcome.simulated for outcome in outcomes],
        "period_s": [o.rig.motion.period if o.rig.settings.motion else None for o in outcomes],
    }
    figures = (q.key(stem) for q in quantities for stem in ("residual_rms", "repeatability"))
    for key in ("verdict", "samples", *figures):
        columns[key] = [data.get(key) for data in each]
    compared = {name: o.comparison for name, o in named.items() if o.comparison}
    units = " or ".join(quantity.unit for quantity in quantities)
    budgets = {f"part ({units} RMS)": list(_BUDGET.values())} | {
        name: [_budget(found)[key] for key in _BUDGET] for name, found in compared.items()
    }
    charts = [chart for quantity in quantities for chart in _side_by_side(compared, quantity)]
    verdicts = [
        Part(name, notes=[o.summary, *o.notes, *(o.comparison.causes if o.comparison else ())])
        for name, o in named.items()
    ]
    return Result(
        title=outcomes[0].rig.name,
        headline="; ".join(f"{name}: {o.verdict}" for name, o in named.items()) + ".",
        parts=[
            Part("Runs", tables=[Table.of(columns)], charts=charts),
            Part("Error budget", tables=[Table.of(budgets)]),
            *verdicts,
        ],
        data={"runs": [row | data for row, data in zip(records(columns), each, strict=True)]},
        columns=columns,
        rig=outcomes[0].rig,
        simulated=any(outcome.simulated for outcome in outcomes),
    )


def sample_table(outcome: Outcome) -> dict[str, object]:
    """Return a row for each sample. It is large, so no result carries it unasked."""
    found = outcome.comparison
    if found is None:
        return {"input_deg": []}
    outputs = {
        "output": found.output,
        "predicted": found.predicted,
        "desired": found.desired,
        "residual": found.residual,
    }
    quantity = found.quantity
    columns = {quantity.key(n): quantity.to_unit(v) for n, v in outputs.items() if v is not None}
    flags = {"stroke": found.stroke, "outlier": found.outlier}
    return {"input_deg": degrees(found.input), **columns, **flags}


def _shown(quantity: Quantity, value: float | None) -> float | None:
    return None if value is None else quantity.show(value)


def _budget(found: Comparison) -> dict[str, float | None]:
    return {name: _shown(found.quantity, rms) for name, rms in asdict(found.budget).items()}


def _finding_data(finding: Finding) -> dict[str, object]:
    unit, size = _UNITS[finding.unit]
    return asdict(finding) | {"size": finding.size and finding.size / size, "unit": unit}


def _repair_data(repair: Repair, quantity: Quantity) -> dict[str, object]:
    unit, size = _UNITS[repair.unit]
    return {
        "kind": repair.kind,
        "part": repair.part,
        "change": repair.change / size,
        "unit": unit,
        quantity.key("error_now"): quantity.show(repair.error_now),
        quantity.key("expected_error"): quantity.show(repair.expected_error),
        quantity.key("worst_error"): quantity.show(repair.worst_error),
        "sentence": repair.sentence,
    }


def _conclusions(found: Comparison) -> list[str]:
    """What belongs under the headline, which has already named the first finding."""
    notes = [
        finding.sentence if finding.alternative else f"Also: {finding.sentence}"
        for finding in found.findings[1:]
    ]
    return [*notes, *([f"Repair: {found.repair.sentence}"] if found.repair else []), *found.advice]


def _measured_part(outcome: Outcome, found: Comparison, *, charts: bool) -> Part:
    quantity = found.quantity
    facts = [
        ("Residual", f"{in_unit(found.residual_rms, quantity)} RMS over {found.samples} samples")
    ]
    if (seen := found.error_seen) and found.verdict == "disagrees":
        share = f"{seen.ratio:z.0%} ({100 * seen.low:z.0f} to {100 * seen.high:z.0f})"
        facts.append(
            (
                "Structural error seen",
                f"{share} of the predicted {in_unit(seen.predicted, quantity)}",
            )
        )
    if fitted := found.alignment:
        facts += [
            ("Fitted input", f"{deg(fitted.input_zero)} {'+-'[fitted.input_sign < 0]} logged"),
            (
                "Fitted output",
                f"{in_unit(fitted.output_zero, quantity)} {'+-'[fitted.output_sign < 0]} logged",
            ),
        ]
    return Part(
        "Measured against predicted",
        facts=facts,
        notes=() if outcome.run else outcome.notes,
        charts=comparison_charts(found) if charts else (),
    )


def _budget_part(found: Comparison) -> Part:
    budget, unit = _budget(found), found.quantity.unit
    rows = [
        (text, f"{budget[key]:.3f}") for key, text in _BUDGET.items() if budget[key] is not None
    ]
    against = "predicted" if found.budget.structural is None else "desired"
    note = (
        f"The parts of measured minus {against} output. They are correlated, so they need not add "
        "up."
    )
    facts = [
        (f"Smallest error of the {name} that shows", f"{size / MM:.2f} mm")
        for name, size in found.detectable.items()
        if size < math.inf
    ]
    if found.repeatability is not None:
        wander = number(found.quantity.show(found.repeatability))
        facts.insert(0, ("Repeatability", f"{wander} {unit} RMS from cycle to cycle"))
    table = Table(("part", f"{unit} RMS"), rows)
    return Part("Error budget", facts=facts, tables=[table], notes=[note], brief=False)


def _background_parts(outcome: Outcome) -> list[Part]:
    """The design, the plan and the calibration, for a report that stands by itself."""
    rig = outcome.rig
    parts = [linkage_part(rig, brief=False)[0]]
    with suppress(LinkageError):  # A log may cover less than the range that the file names.
        quality = quality_part(rig, brief=False)[0]
        parts.append(replace(quality, charts=quality.charts[-2:]))
        parts += tracking_parts(rig, brief=False)[0] if rig.tracked else []
    parts += run_parts(outcome)
    for channel in CHANNELS:
        if correction := outcome.calibration.channel(channel).correction:
            parts.append(correction_part(channel, correction, brief=False))
    return parts


def _side_by_side(compared: dict[str, Comparison], quantity: Quantity) -> list[Chart]:
    """The errors and the residuals of those runs whose outputs are of one kind."""
    show, suffix = quantity.to_unit, "" if quantity.period else "-mm"
    curves = {name: found.curves for name, found in compared.items() if found.quantity == quantity}
    errors: list[Series] = []
    for name, curve in curves.items():
        if curve.measured_error is not None and curve.predicted_error is not None:
            inputs, label = degrees(curve.input), f"predicted for {name}"
            errors += (
                [] if errors else [Series(label, inputs, show(curve.predicted_error), "limit")]
            )
            errors.append(Series(name, inputs, show(curve.measured_error)))
    residuals = [Series(name, degrees(c.input), show(c.residual)) for name, c in curves.items()]
    charts = (
        (f"measured-error{suffix}", "Measured structural error", error_axis(quantity), errors),
        (f"residual{suffix}", "Residual of each run", residual_axis(quantity), residuals),
    )
    return [
        Chart(name, title, INPUT_AXIS, axis, each) for name, title, axis, each in charts if each
    ]
