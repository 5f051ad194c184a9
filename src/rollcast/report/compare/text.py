"""The answer of a comparison, a sweep or a lead-in check: in sentences, and in tables."""

from collections.abc import Callable, Mapping
from typing import Literal

from rollcast.report.text import ReportTable, angle, duration, number, percent
from rollcast.results.compare import CompareResult, LeadInResult, Scores, SweepPoint, SweepResult


def setting(value: object) -> str:
    """A swept value in words."""
    return (
        ", ".join(f"{key} = {item}" for key, item in value.items()) if isinstance(value, dict) else str(value)
    )


def ranked(samplers: dict[str, Scores]) -> list[tuple[str, Scores]]:
    """Samplers from the least relative RMSE to the greatest."""
    return sorted(samplers.items(), key=lambda item: item[1]["relative_rmse"])


def compare_findings(result: CompareResult) -> tuple[list[str], list[ReportTable]]:
    order, budget = ranked(result["samplers"]), result["budget"]
    if not order:
        return [f"The true probability is {number(result['truth'])}."], []
    name, best = order[0]
    sentences = [
        f"With {budget} solver runs, {name} was the most accurate: typically off by {percent(best['relative_rmse'])}."
    ]
    if len(order) > 1:
        other, second = order[1]
        close = second["relative_rmse_low"] < best["relative_rmse_high"]
        remark = f"; {result['trials']} trials cannot tell the two apart" if close else ""
        sentences[0] += f" Next came {other}, at {percent(second['relative_rmse'])}{remark}."
    honest = [kind for kind, scores in order if scores["coverage_high"] >= 0.95]
    if best["relative_rmse"] > 0.7:
        trust = "Trust no sampler's figure at this budget: each is off by about the size of the answer."
    elif name in honest:
        trust = f"The 95% intervals of {name} held in {percent(best['coverage'])} of the trials."
    else:
        trust = (
            f"Do not trust the intervals of {name}: they held in {percent(best['coverage'])} of the trials."
        )
        trust += f" The best sampler whose intervals held is {honest[0]}." if honest else ""
    needed, goal = best["runs_needed"], percent(result["accuracy"])
    if needed["runs"] is None:
        cost = f"Its bias alone is above {goal}, so more runs may never bring it that near."
    elif needed["extrapolated"]:
        cost = f"For an error of {goal} it would need about {needed['runs']:,} runs, by extrapolation."
    else:
        cost = f"For an error of {goal}, {needed['runs']} runs were enough."
    sentences.append(f"{trust} {cost}")
    if (gap := result["initial_condition_error"]) is None:
        sentences.append(f"The true probability is {number(result['truth'])}.")
    else:
        sentences.append(
            f"The true probability of rolling past {angle(result['threshold'])} is "
            f"{number(result['truth'])} per group. Running every episode gives "
            f"{number(result['exhaustive'])}: the initial conditions add an error of {percent(gap, '+')}, "
            "apart from each sampler's own."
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
                "Spread": percent(scores["std"] / scores["reference"]),
                "Bias": f"{percent(scores['relative_bias'], '+')} ± {percent(scores['relative_bias_error'])}",
                "Relative RMSE": "{} ({} to {})".format(
                    percent(scores["relative_rmse"]),
                    percent(scores["relative_rmse_low"]),
                    percent(scores["relative_rmse_high"]),
                ),
                "Coverage": percent(scores["coverage"]),
                "Intervals": f"±{percent(scores['relative_half_width'])}, {scores['interval_basis']}",
            }
        )
        row = {
            "Sampler": kind,
            f"Runs for {percent(result['accuracy'])}": needed(scores, "runs", "{:,}".format),
        }
        if "sea" in result:
            row[f"Sea for {percent(result['accuracy'])}"] = needed(scores, "simulated_seconds", duration)
            row["Sea a trial"] = duration(scores["simulated_seconds"])
            row["RMSE against the truth"] = percent(scores["total_relative_rmse"])
        cost.append(row | {"Wall time a trial": duration(scores["wall_seconds"])})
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
            f"Sampling error at {result['budget']} runs, over {result['trials']} trials. The bias has its standard "
            "error, and the RMSE its 95% interval. Coverage is the share of a sampler's 95% intervals that held.",
            accuracy,
            exact,
        ),
        ReportTable(
            "cost",
            "The runs and time needed. ≈ marks an extrapolation by 1/√n. Wall time leaves out the solver.",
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
            "Truth": number(point["truth"]),
            "Every episode": number(point["exhaustive"]),
            "Their gap": percent(gap, "+"),
        }
        shown.append(
            values | row | {f"RMSE of {k}": percent(s["relative_rmse"]) for k, s in point["samplers"].items()}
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
    sentences = [f"This sweep has {len(points)} points, over {' and '.join(result['keys'])}."]
    if gaps := [point for point in points if point["initial_condition_error"] is not None]:
        gaps.sort(key=lambda point: abs(point["initial_condition_error"] or 0))
        least, most = _gap_at(gaps[0]), _gap_at(gaps[-1])
        sentences.append(f"The episodes' own error is least at {least}, and greatest at {most}.")
    if winners := [ranked(point["samplers"])[0][0] for point in points if len(point["samplers"]) > 1]:
        best = max(sorted(set(winners)), key=winners.count)
        sentences.append(f"{best} was the most accurate sampler at {winners.count(best)} of the points.")
    caption = "Probabilities per group: of the unbroken sea, and of running every episode."
    return sentences, [ReportTable("sweep", caption, shown, exact)]


def _gap_at(point: SweepPoint) -> str:
    where = "; ".join(setting(v if isinstance(v, dict) else {key: v}) for key, v in point["values"].items())
    return f"{percent(point['initial_condition_error'], '+')} ({where})"


def lead_in_findings(result: LeadInResult) -> tuple[list[str], list[ReportTable]]:
    lead, tolerance = result["recommended_lead_groups"], percent(result["tolerance"])
    if lead is None:
        sentence = f"No lead-in of up to {result['lengths'][-1]['lead_groups']} groups keeps the error within {tolerance}."
    else:
        seconds = next(row["episode_seconds"] for row in result["lengths"] if row["lead_groups"] == lead)
        sentence = (
            f"Use lead_groups = {lead}. The cheap ship's probability is then within {tolerance} of its "
            f"unbroken one, and an episode lasts {duration(seconds)} on average."
        )
    shown = [
        {
            "Lead groups": str(row["lead_groups"]),
            "Episode": f"{row['episode_seconds']:.0f} s",
            "Error": f"{percent(row['error'], '+')} ± {percent(row['standard_error'])}",
        }
        for row in result["lengths"]
    ]
    advice = "A ship with less damping than the cheap one needs more."
    caption = "The error of the probability, with its standard error."
    return [sentence, advice], [ReportTable("lead-in", caption, shown, result["lengths"])]


def _plain(row: Mapping[str, object]) -> dict[str, object]:
    return {key: value for key, value in row.items() if not isinstance(value, dict | list)}
