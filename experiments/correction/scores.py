"""How a case's trials compare with its truth, which is a count with an error of its own."""

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from panel_fleet.cases import DANGEROUS
from scipy import stats

_CLUSTER = 3.0  # up-crossings that come together, where too few were counted to tell
_FACTOR = 1.5  # within which a dangerous cell is found well


class Rate(NamedTuple):
    value: float
    low: float
    high: float


def estimated(rate: dict[str, float | None]) -> Rate:
    """A missing value is NaN, and a missing end is open."""
    missing = Rate(math.nan, 0.0, math.inf)._asdict()
    return Rate(**{key: other if rate[key] is None else rate[key] for key, other in missing.items()})


def counted(truth: dict[str, Any], key: str = "upcrossings_per_hour") -> Rate:
    """With the 95% interval of a Poisson count that has the same relative error."""
    if not (rate := truth[key]):
        return Rate(0.0, 0.0, stats.gamma.ppf(0.975, 1) * _CLUSTER / truth["hours"])
    events = truth["relative_error"] ** -2
    return Rate(rate, *(rate / events * stats.gamma.ppf([0.025, 0.975], [events, events + 1])))


def holds(found: Rate, truth: Rate) -> bool:
    """Whether 0 is in the interval of their difference, for which the two errors add as squares."""
    if found.low <= truth.value <= found.high:
        return True
    value = min(max(truth.value, found.low), found.high) if math.isnan(found.value) else found.value
    if value < truth.value:
        return truth.value - value <= math.hypot(found.high - value, truth.value - truth.low)
    return value - truth.value <= math.hypot(value - found.low, truth.high - truth.value)


def of_rates(pairs: list[tuple[Rate, Rate]]) -> dict[str, Any]:
    """Of estimates with their truths. One with no value counts as an error of 100%."""
    ratios = np.nan_to_num([found.value / truth.value for found, truth in pairs])
    width = np.median([found.high / found.low if found.low else math.inf for found, _ in pairs])
    return {
        "rmse": np.sqrt(np.mean((ratios - 1) ** 2)),
        "bias": ratios.mean() - 1,
        "high_over_low": width if np.isfinite(width) else None,
        "held": np.mean([holds(*pair) for pair in pairs]),
        "held_the_count_itself": np.mean([found.low <= truth.value <= found.high for found, truth in pairs]),
        "within_factor": np.mean((ratios >= 1 / _FACTOR) & (ratios <= _FACTOR)),
        "without_value": sum(math.isnan(found.value) for found, _ in pairs),
    }


def of_polars(rows: list[dict[str, Any]], truth: dict[str, Any]) -> dict[str, Any]:
    """The figures are those of the dangerous cells of all trials, unless their names say otherwise."""
    truths = {(cell["heading_degrees"], cell["speed"]): counted(cell) for cell in truth["cells"]}
    pairs, called_safe = [], []
    for row in rows:
        cells = {(round(math.degrees(cell["heading"])), cell["speed"]): cell for cell in row["cells"]}
        pairs += [(estimated(cells[course]["upcrossings_per_hour"]), own) for course, own in truths.items()]
        called_safe += [own for course, own in truths.items() if cells[course]["verdict"] == "below"]
    dangerous = [pair for pair in pairs if pair[1].value > DANGEROUS]
    return of_rates(dangerous) | {
        "dangerous_cells": len(dangerous),
        "called_safe": sum(own.value > DANGEROUS for own in called_safe),
        "called_safe_beyond_the_counts_error": sum(bool(own.low > DANGEROUS) for own in called_safe),
        "held_in_all_cells": np.mean([holds(*pair) for pair in pairs]),
    }


def scores(trials: list[dict[str, Any]], kind: str, truth: dict[str, Any]) -> dict[str, Any]:
    """Trials that ended in an error are only counted."""
    rows = [row for row in trials if "error" not in row]
    found = {
        "trials": len(rows),
        "errors": len(trials) - len(rows),
        "commits": sorted({row["commit"] for row in trials}),
    }
    if not rows:
        return found
    if kind == "polar":
        found |= of_polars(rows, truth)
    else:
        key = "upcrossings_per_year" if kind == "year" else "upcrossings_per_hour"
        found |= {"truth": truth[key], "truths_error": truth["relative_error"]}
        found |= of_rates([(estimated(row[key]), counted(truth, key)) for row in rows])
        found["estimates"] = {row["seed"]: row[key] for row in rows}
    for key in ("processor_seconds", "wall_seconds", "solver_processor_seconds", "simulated_seconds"):
        found[key] = np.median([row[key] for row in rows])
    codes = Counter(code for row in rows for code in sorted(set(row["warning_codes"])))
    return found | {
        "peak_megabytes": max(row["peak_megabytes"] for row in rows),
        "warnings": dict(codes.most_common()),
    }
