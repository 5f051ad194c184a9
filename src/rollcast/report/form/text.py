"""FORM's answer and its comparators', in sentences and tables."""

import math
from typing import Literal

from rollcast.report.text import ReportTable, angle, duration, interval, number, percent, with_interval
from rollcast.results.form import FormResult, LongTermRisk, StateRisk

_METHODS = {
    "form": "FORM",
    "form-cheap-ship": "FORM, cheap ship",
    "monte-carlo": "Monte Carlo",
    "model-a": "Model A",
    "model-b": "Model B",
    "scaled-spectra-with-form": "Scaled spectra with FORM",
    "scaled-spectra": "Scaled spectra alone",
    "importance-sampling": "Importance sampling",
    "subset-simulation": "Subset simulation",
    "path-integration": "Path integration",
    "path-integration-no-wind": "Path integration, no wind",
}
_LISTED_STATES = 10

_ONE_FAILURE = "Large rolls within ten roll periods after a failure belong to that failure."


def method_label(name: str, result: FormResult) -> str:
    """A method in words, which says so if it ran on the cheap ship."""
    if name.startswith("wave-groups-"):
        return f"Wave groups, {name.removeprefix('wave-groups-')}"
    if result["approach"] != "corrected" or name == "form-cheap-ship":
        return _METHODS[name]
    return "FORM, corrected" if name == "form" else f"{_METHODS[name]}, cheap ship"


def chance(value: float) -> str:
    """A probability that may be tiny, or all but certain."""
    return "over 0.999" if value > 0.999 else number(value)


def form_findings(result: FormResult) -> tuple[list[str], list[ReportTable]]:
    """The sentences and the tables."""
    tables = [_methods(result), _sides(result), _curves(result)]
    if "correction" in result:
        tables.append(_correction(result))
    if "long_term" in result:
        tables.append(_states(result["long_term"]))
    return _sentences(result), tables


def _headline(result: FormResult) -> list[str]:
    """The figure that is most to be trusted, and then FORM's."""
    rate, exposure = result["upcrossings_per_hour"]["value"], duration(result["exposure"])
    best, threshold = result.get("best_estimate"), angle(result["threshold"])
    by_form = f"The first-order reliability method (FORM) gives {number(rate)} up-crossings an hour"
    beta = f"Its reliability index is β = {result['beta']:.3f}."

    def probability(value: float) -> str:
        return f"The probability of at least one such roll in {exposure} is {chance(value)}."

    if not best or best["method"] == "form":
        return [
            f"By the first-order reliability method (FORM), the ship rolls past {threshold}, to either side, "
            f"{number(rate)} times an hour.",
            f"{probability(result['probability_in_exposure'])} The reliability index is β = {result['beta']:.3f}.",
        ]
    sentences = [
        f"The ship rolls past {threshold}, to either side, {with_interval(best, 'times an hour')}.",
        f"{probability(best['probability_in_exposure'])} These figures come from the most trustworthy method in "
        f"this report: {method_label(best['method'], result)}.",
    ]
    subset, counted = result.get("subset_simulation"), result.get("monte_carlo")
    failures = subset["events_per_hour"] if subset else None
    if counted and (best["method"] == "monte-carlo" or not failures):
        failures = counted.get("failures_per_hour", failures)
    if failures and failures["value"] and result["approach"] == "exact":
        sentences.append(
            f"{_ONE_FAILURE} Counted in this way, there are {with_interval(failures, 'failures an hour')}."
        )
    return [*sentences, f"{by_form}, which is {rate / best['value']:.2g} times the first figure. {beta}"]


def _sentences(result: FormResult) -> list[str]:
    sentences, exposure = _headline(result), duration(result["exposure"])
    if result["approach"] == "corrected":
        sentences.append(
            f"FORM was applied to the cheap ship, and its result was corrected with {result['solver_runs']} solver "
            "runs. Other waves may be worse for the solver than for the cheap ship, so β can be too high, but not "
            "too low."
        )
    elif result["approach"] == "differences":
        sentences.append(f"The search for the design point took {result['solver_runs']:,} solver runs.")
    if largest := result["largest_roll"]:
        sentences.append(
            f"By FORM, the most probable largest roll in {exposure} is {angle(largest['mode'])}. The scale parameter "
            f"of its Gumbel distribution is {math.degrees(largest['scale']):.2g}°."
        )
    if risk := result.get("long_term"):
        sentences += _long_term_sentences(risk)
    sentences.append(
        "The most probable waves that roll the ship to the threshold are in "
        f"{result['sides'][result['governing_side']]['episode']}/wave.csv."
    )
    return sentences


def state_failures(state: StateRisk) -> float | None:
    """A sea state's failures a year, by the better method that it has."""
    subset = state.get("subset_simulation")
    return subset["failures_per_year"]["value"] if subset else state["failures_per_year"]


def _long_term_sentences(risk: LongTermRisk) -> list[str]:
    worst, bound = (
        max(risk["states"], key=lambda state: state_failures(state) or 0),
        "" if risk["complete"] else "at least ",
    )
    by_form = f"FORM gives {bound}{number(risk['failures_per_year'])}"
    if subset := risk.get("subset_simulation"):
        failures = subset["failures_per_year"]
        low, high = failures["low"], failures["high"]
        sentences = [
            f"Over the whole scatter diagram, subset simulation gives {with_interval(failures, 'failures a year')}. "
            f"{_ONE_FAILURE} Counted one by one, there are "
            f"{with_interval(subset['upcrossings_per_year'], 'up-crossings a year')}, while {by_form}."
        ]
    else:
        counted = risk["with_counted_states"]
        low = high = counted or risk["failures_per_year"]
        sentence = f"Over the whole scatter diagram, {by_form} failures a year."
        if counted:
            sentence += (
                f" With Monte Carlo counts for the most important sea states, the total is {number(counted)}."
            )
        sentences = [f"{sentence} Each up-crossing counts as a failure."]
    if state_failures(worst):
        sentences.append(
            f"The sea state with the most failures has a significant wave height Hs of {worst['hs']:g} m and a peak "
            f"period Tp of {worst['tp']:.3g} s."
        )
    if standard := risk.get("standard"):
        verdict = "is above" if low > standard else "is below" if high < standard else "may be above or below"
        caveat = "" if subset else ", but FORM can be wrong by a factor of ten or more"
        sentences.append(f"The rate of failures {verdict} your standard of {standard:g} a year{caveat}.")
    return sentences


def _methods(result: FormResult) -> ReportTable:
    groups = {
        f"wave-groups-{kind}": own["rate_per_hour"] for kind, own in result.get("wave_groups", {}).items()
    }
    shown, exact = [], []
    for name in {**result["methods"], **groups}:
        rate, own = result["methods"].get(name), groups.get(name)
        figure = rate or groups[name]
        probability, most = (
            -math.expm1(-(each or 0) * result["exposure"] / 3600)
            for each in (figure["value"], figure["high"])
        )
        row = {
            "Method": method_label(name, result),
            "Up-crossings an hour": "–"
            if not rate
            else number(rate["value"])
            if rate["low"] is None
            else interval(rate),
            f"Probability in {duration(result['exposure'])}": chance(probability)
            if probability or not most
            else f"under {number(most)}",
        }
        shown.append(
            row | ({"Exceeding wave groups an hour": interval(own) if own else "–"} if groups else {})
        )
        exact.append(
            {"method": name, "probability_in_exposure": probability}
            | {f"upcrossings_per_hour_{key}": value for key, value in (rate or {}).items()}
            | {f"groups_per_hour_{key}": value for key, value in (own or {}).items()}
        )
    caption = (
        "The table shows how often the roll passes the threshold, to either side. The brackets are 95% intervals, "
        "which include only the sampling error. The probabilities assume that large rolls are independent. They are "
        "somewhat too high, because large rolls often follow each other."
    )
    if "model-a" in result["methods"]:
        caption += " Model A combines FORM's β with the mean roll frequency that Monte Carlo counted."
    if "model-b" in result["methods"]:
        caption += (
            " Model B takes the Monte Carlo rate at an angle that is passed often enough to count, and extrapolates "
            "it to the threshold with FORM's β."
        )
    return ReportTable("methods", caption, shown, exact)


def _sides(result: FormResult) -> ReportTable:
    shown, exact = [], []
    for name, side in result["sides"].items():
        row = {"Side": name, "β by FORM": f"{side['beta']:.3f}"}
        if result["approach"] == "exact" and "monte_carlo" in result:
            counted = result["monte_carlo"]["beta"].get(name, [])
            at_threshold = [own for own in counted if own["threshold"] == result["threshold"]]
            row["β by Monte Carlo"] = interval(at_threshold[0]) if at_threshold else "–"
        if result["approach"] == "exact" and "importance_sampling" in result:
            sampled = result["importance_sampling"].get(name)
            row["β by importance sampling"] = (
                interval(sampled["beta"]) if sampled and sampled["beta"] else "–"
            )
        agreeing = sum(beta < 1.005 * side["beta"] for beta in side["starts"] if beta)
        row["Up-crossings an hour"] = number(side["upcrossings_per_hour"])
        if result["approach"] != "corrected":
            row["Searches that found this β"] = f"{agreeing} of {len(side['starts'])}"
        shown.append(row)
        exact.append({"side": name} | {key: value for key, value in side.items() if key != "starts"})
    episode = result["episode"]
    caption = (
        "The design point for a roll to each side. β is its distance from calm water, in standard deviations, so a "
        f"larger β means a rarer roll. The sea of {episode['duration']:.0f} s is described by "
        f"{episode['variables']:,} random variables. The searches ran the ship model {result['model_calls']:,} times."
    )
    return ReportTable("design-points", caption, shown, exact)


def _curves(result: FormResult) -> ReportTable:
    rows = [{"method": name, **row} for name, own in result["rate_curves"].items() for row in own]
    return ReportTable("rate-curves", "", [], rows)


def _correction(result: FormResult) -> ReportTable:
    shown = [
        {
            "Side": row["side"],
            "β": f"{row['beta']:.3f}",
            "Cheap ship": angle(row["cheap_roll"]),
            "Solver": "capsized" if row["solver_roll"] is None else angle(row["solver_roll"]),
            "Correction factor": number(row["factor"]),
        }
        for row in result["correction"]
    ]
    return ReportTable(
        "correction",
        "The largest roll of the cheap ship and of the solver, in the waves of the cheap ship's design points.",
        shown,
        result["correction"],
    )


def _states(risk: LongTermRisk) -> ReportTable:
    states, shown = sorted(risk["states"], key=lambda state: -(state_failures(state) or 0)), []
    total = sum(state_failures(state) or 0 for state in states)
    extras: dict[Literal["speed", "wind_speed"], str] = {"speed": "Speed (m/s)", "wind_speed": "Wind (m/s)"}
    for state in states[:_LISTED_STATES]:
        part, counted = state_failures(state), state.get("counted_per_year")
        row = (
            {"Hs (m)": f"{state['hs']:g}", "Tp (s)": f"{state['tp']:.3g}"}
            | {label: f"{state[key]:.3g}" for key, label in extras.items() if any(own[key] for own in states)}
            | {
                "Share of time": percent(state["share"]),
                "β": number(state["beta"]),
                "Failures a year": number(part),
                "Share of failures": percent(part and part / total),
            }
        )
        if subset := state.get("subset_simulation"):
            crossings = subset["upcrossings_per_year"]
            if not crossings["value"] and crossings["high"]:
                row["Failures a year"] = f"under {number(crossings['high'])}"
            row["Up-crossings a year"] = interval(crossings)
            row["Up-crossings a year by FORM"] = number(state["failures_per_year"])
        if any("counted_per_year" in own for own in states):
            row["Up-crossings a year by Monte Carlo"] = interval(counted) if counted else "–"
        shown.append(row)
    return ReportTable(
        "sea-states",
        "The sea states that cause the most failures. The brackets are 95% intervals.",
        shown,
        list(map(_state_row, states)),
    )


def _state_row(state: StateRisk) -> dict[str, object]:
    row = {key: value for key, value in state.items() if not isinstance(value, dict)}
    intervals = {"counted": state.get("counted_per_year")}
    if subset := state.get("subset_simulation"):
        intervals |= {
            "subset_failures": subset["failures_per_year"],
            "subset_upcrossings": subset["upcrossings_per_year"],
        }
    return row | {
        f"{name}_{end}": value for name, own in intervals.items() if own for end, value in own.items()
    }
