"""The answer of a comparison, a sweep or a lead-in check: in sentences, and in tables."""

from collections.abc import Callable, Mapping
from typing import Literal

from rollcast.report.text import ReportTable, angle, duration, number, percent
from rollcast.results.compare import CompareResult, LeadInResult, Scores, SweepPoint, SweepResult

_UNBROKEN = (
    ' The sampler "unbroken" makes one continuous simulation, so its reference is the true value. Its number of '
    "runs is the number of episodes that would take the same simulated time."
)


def setting(value: object) -> str:
    """A swept value in words."""
    return (
        ", ".join(f"{key} = {item}" for key, item in value.items()) if isinstance(value, dict) else str(value)
    )


def is_angle(key: str, point: SweepPoint) -> bool:
    """Whether a swept key is the threshold of a ship. That of a test problem has no unit."""
    return key == "target.threshold" and "rate_per_hour" in point["references"]["exhaustive"]


def setting_at(key: str, point: SweepPoint) -> str:
    """A point's value of a swept key, with an angle in degrees first."""
    return angle(point["threshold"]) if is_angle(key, point) else setting(point["values"][key])


def ranked(samplers: dict[str, Scores]) -> list[tuple[str, Scores]]:
    """Samplers from the least relative RMSE to the greatest."""
    return sorted(samplers.items(), key=lambda item: item[1]["relative_rmse"])


def compare_findings(result: CompareResult) -> tuple[list[str], list[ReportTable]]:
    order, budget = ranked(result["samplers"]), result["budget"]
    if not order:
        return [f"The true probability is {number(result['truth'])}."], []
    name, best = order[0]
    sentences = [
        f'With {budget} solver runs, the sampler "{name}" was the most accurate. Its root mean square error (RMSE) '
        f"was {percent(best['relative_rmse'])}."
    ]
    if len(order) > 1:
        other, second = order[1]
        close = second["relative_rmse_low"] < best["relative_rmse_high"]
        remark = (
            f" With {result['trials']} trials, it is not certain which of the two is better." if close else ""
        )
        sentences.append(f'The next best was "{other}", with {percent(second["relative_rmse"])}.{remark}')
    honest = [kind for kind, scores in order if scores["coverage_high"] >= 0.95]
    held = f"contained the reference value in {percent(best['coverage'])} of the trials."
    if best["relative_rmse"] > 0.7:
        trust = "Do not trust any sampler at this budget, because each error is about as large as the answer."
    elif name in honest:
        trust = f'The 95% intervals of "{name}" {held}'
    else:
        trust = f'Do not trust the 95% intervals of "{name}". They {held}'
        trust += f' The best sampler with reliable intervals is "{honest[0]}".' if honest else ""
    needed, goal = best["runs_needed"], percent(result["accuracy"])
    if needed["runs"] is None:
        cost = f'The bias of "{name}" is above {goal}, so more runs may never bring its error below {goal}.'
    elif needed["extrapolated"]:
        cost = f'By extrapolation, "{name}" would need about {needed["runs"]:,} runs for an error of {goal}.'
    else:
        cost = f'For an error of {goal} or less, "{name}" needed {needed["runs"]} runs.'
    sentences.append(f"{trust} {cost}")
    if (gap := result["initial_condition_error"]) is None:
        sentences.append(f"The true probability is {number(result['truth'])}.")
    else:
        sentences.append(
            f"The true probability of rolling past {angle(result['threshold'])} is {number(result['truth'])} per "
            "wave group, from one continuous simulation. Simulating every group as a separate episode gives "
            f"{number(result['exhaustive'])}, which is the reference value. The difference ({percent(gap, '+')}) "
            "comes from the episodes' initial conditions, and adds to each sampler's own error."
        )
    return sentences, _compare_tables(result, order)


def _compare_tables(result: CompareResult, order: list[tuple[str, Scores]]) -> list[ReportTable]:
    def needed(
        scores: Scores, key: Literal["runs", "simulated_seconds"], form: Callable[[float], str]
    ) -> str:
        found = scores["runs_needed"]
        if (amount := found[key]) is None:
            return "out of reach"
        return f"≈ {form(amount)}" if found["extrapolated"] else form(amount)

    accuracy, cost = [], []
    for kind, scores in order:
        accuracy.append(
            {
                "Sampler": kind,
                "Mean": number(scores["mean"]),
                "Standard deviation": percent(scores["std"] / scores["reference"]),
                "Bias": f"{percent(scores['relative_bias'], '+')} ± {percent(scores['relative_bias_error'])}",
                "Relative RMSE": "{} ({} to {})".format(
                    percent(scores["relative_rmse"]),
                    percent(scores["relative_rmse_low"]),
                    percent(scores["relative_rmse_high"]),
                ),
                "Coverage": percent(scores["coverage"]),
                "Typical interval": f"± {percent(scores['relative_half_width'])}",
                "Interval from": scores["interval_basis"],
            }
        )
        row = {
            "Sampler": kind,
            f"Runs for an error of {percent(result['accuracy'])}": needed(scores, "runs", "{:,}".format),
        }
        if "sea" in result:
            row[f"Simulated sea for an error of {percent(result['accuracy'])}"] = needed(
                scores, "simulated_seconds", duration
            )
            row["Simulated sea per trial"] = duration(scores["simulated_seconds"])
            row["RMSE against the true value"] = percent(scores["total_relative_rmse"])
        cost.append(row | {"Computing time per trial": duration(scores["wall_seconds"])})
    exact = [{"sampler": kind} | _plain(scores) for kind, scores in order]
    costs = [
        {"sampler": kind, "wall_seconds": s["wall_seconds"]}
        | {f"needed_{k}": v for k, v in s["runs_needed"].items()}
        for kind, s in order
    ]
    curves = [{"sampler": kind, **row} for kind, scores in order for row in scores["by_runs"]]
    return [
        ReportTable(
            "accuracy",
            f"The table shows each sampler's own error after {result['budget']} runs, over {result['trials']} trials. "
            "The bias is given with its standard error, and the RMSE with its 95% interval. Coverage is the share of "
            "the sampler's 95% intervals that contained the reference value."
            + (_UNBROKEN if "unbroken" in result["samplers"] else ""),
            accuracy,
            exact,
        ),
        ReportTable(
            "cost",
            "The runs and the time that each sampler needs. The sign ≈ marks an extrapolation, which assumes that "
            "four times as many runs halve the error. The computing time does not include your own solver.",
            cost,
            costs,
        ),
        ReportTable("by-runs", "", [], curves),
    ]


def sweep_findings(result: SweepResult) -> tuple[list[str], list[ReportTable]]:
    points = result["points"]
    shown, exact = [], []
    for point in points:
        values = {key: setting(value) for key, value in point["values"].items()}
        gap = point["initial_condition_error"]
        row = {
            "True probability": number(point["truth"]),
            "From all episodes": number(point["exhaustive"]),
            "Difference": percent(gap, "+"),
        }
        shown.append(
            {key: setting_at(key, point) for key in values}
            | row
            | {f"RMSE of {k}": percent(s["relative_rmse"]) for k, s in point["samplers"].items()}
        )
        scores = {
            f"{kind}_{key}": value
            for kind, s in point["samplers"].items()
            for key, value in _plain(s).items()
        }
        exact.append(
            _plain({**point["values"], **point})
            | {k: v for k, v in values.items() if k not in _plain(point["values"])}
            | scores
        )
    sentences = [f"This sweep compares {len(points)} settings of {' and '.join(result['keys'])}."]
    if gaps := [point for point in points if point["initial_condition_error"] is not None]:
        gaps.sort(key=lambda point: abs(point["initial_condition_error"] or 0))
        sentences.append(
            "Cutting the sea into separate episodes causes an error in the probability. The smallest error is "
            f"{_gap_at(gaps[0])}. The largest is {_gap_at(gaps[-1])}."
        )
    if winners := [ranked(point["samplers"])[0][0] for point in points if len(point["samplers"]) > 1]:
        best = max(sorted(set(winners)), key=winners.count)
        sentences.append(
            f'The sampler "{best}" was the most accurate in {winners.count(best)} of the settings.'
        )
    caption = "The table shows the probability of passing the threshold."
    if gaps:
        caption = (
            "The table shows the probability per wave group of passing the threshold. The true probability comes "
            "from one continuous simulation. The next column comes from simulating every group as a separate episode."
        )
    return sentences, [ReportTable("sweep", caption, shown, exact)]


def _gap_at(point: SweepPoint) -> str:
    where = " and ".join(
        setting(value) if isinstance(value, dict) else f"{key} = {setting_at(key, point)}"
        for key, value in point["values"].items()
    )
    return f"{percent(point['initial_condition_error'], '+')}, with {where}"


def lead_in_findings(result: LeadInResult) -> tuple[list[str], list[ReportTable]]:
    lead, tolerance = result["recommended_lead_groups"], percent(result["tolerance"])
    if lead is None:
        longest = result["lengths"][-1]["lead_groups"]
        sentence = f"No lead-in of up to {longest} wave groups keeps the error within {tolerance}."
    else:
        seconds = next(row["episode_seconds"] for row in result["lengths"] if row["lead_groups"] == lead)
        sentence = (
            f"Use lead_groups = {lead}. With this lead-in, the cheap ship's probability of passing the threshold is "
            f"within {tolerance} of its value in a continuous sea. "
            f"An episode then lasts {duration(seconds)} on average."
        )
    shown = [
        {
            "Lead groups": str(row["lead_groups"]),
            "Mean episode length": f"{row['episode_seconds']:.0f} s",
            "Error": f"{percent(row['error'], '+')} ± {percent(row['standard_error'])}",
        }
        for row in result["lengths"]
    ]
    advice = "A ship with less damping than the cheap ship needs a longer lead-in."
    caption = (
        "The table shows the error of the probability for each number of wave groups in the lead-in. The figure "
        "after ± is its standard error."
    )
    return [sentence, advice], [ReportTable("lead-in", caption, shown, result["lengths"])]


def _plain(row: Mapping[str, object]) -> dict[str, object]:
    return {key: value for key, value in row.items() if not isinstance(value, dict | list)}
