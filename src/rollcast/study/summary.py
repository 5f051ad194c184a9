"""A study's result: its estimate in users' units, with all that should temper it."""

import copy
from dataclasses import astuple, replace
from typing import cast

import numpy as np

from rollcast.cautions import Caution, codes_of
from rollcast.config.assumptions import course_record
from rollcast.config.case import Case
from rollcast.config.spectrum_end import roll_warnings
from rollcast.estimate import Estimate, Interval, as_record
from rollcast.intervals import UNKNOWN, never_rising
from rollcast.report.text import GAUSSIAN, duration
from rollcast.results.common import IntervalRecord, SeaFacts
from rollcast.results.ledger import EstimateHistory
from rollcast.results.run import CurvePoint, EstimateRates, FailureBounds, LatestEstimate, RunResult
from rollcast.samplers.protocol import Sampler
from rollcast.solvers.outcomes import GroupStatus, Outcomes
from rollcast.storage.publish import publish
from rollcast.storage.result import Result
from rollcast.study.exports import (
    RARE_EPISODES,
    study_figures,
    write_rare_episodes,
    write_runs_table,
    write_ship,
)
from rollcast.study.exposure import exposure_figures
from rollcast.study.group_runs import GroupRunStore
from rollcast.study.resume import solver_change_warnings
from rollcast.study.run_limits import add_limits

_ENOUGH_EVENTS = 25  # with fewer, the sea's own length leaves more than a 20% error
_WIDEST = 4.0  # the ratio of an interval's ends
_MANY_VOID = 0.08
_TINY_ROLL = 0.03  # rad: what a capsize would be if radians were read as degrees
_RUNS_FOR_A_SPECTRUM = 40  # which hold hundreds of rolls
CHECKPOINTS = 12
_RARE_WAVES = f"The worst waves that were found are in {RARE_EPISODES}/, as files that a solver can run."


def rates(case: Case, estimate: Estimate) -> EstimateRates:
    """The estimate's figures under their keys in result.json."""
    estimate = _with_ships_error(case, estimate)
    figures: EstimateRates = {
        "probability": as_record(estimate.probability, estimate.has_value),
        "interval_basis": estimate.basis,
    }
    if case.learned:
        figures["by_learned_ship"] = True
    if (seconds := case.population.seconds) is not None:
        per_hour, has_value = 3600 / float(seconds.mean()), estimate.has_value
        figures["rate_per_hour"] = as_record(estimate.probability.scaled(per_hour), has_value)
        if estimate.time_fraction:
            figures["time_fraction"] = as_record(estimate.time_fraction, has_value)
        if estimate.upcrossings:
            figures["upcrossings_per_hour"] = as_record(estimate.upcrossings.scaled(per_hour), has_value)
        if estimate.failures:
            figures["failures_per_hour"] = as_record(estimate.failures.scaled(per_hour), has_value)
        if estimate.capsizes:
            figures["capsizes_per_hour"] = as_record(estimate.capsizes.scaled(per_hour), has_value)
    return figures


def _with_ships_error(case: Case, estimate: Estimate) -> Estimate:
    """For a learned ship that is the solver, whose rates are not quite those of the ship that it stands for."""
    if not case.learned or estimate.probability == UNKNOWN:
        return estimate
    per_second = 1 / float(case.episodes.group_seconds.mean())

    def with_error(found: Interval, rate: Interval, most: float = np.inf) -> Interval:
        assert case.learned
        widened = case.learned.rate_error(rate.scaled(per_second)).applied(found)
        return Interval(*np.minimum(astuple(widened), most).tolist())

    rate, details = estimate.upcrossings or estimate.probability, estimate.details.copy()
    for key, to_groups, most in (
        ("exceedance_curve", 1.0, 1.0),
        ("upcrossing_curve", 1 / per_second / 3600, np.inf),
    ):
        if curve := cast(list[CurvePoint], details.get(key)):
            found = [Interval(point["value"], point["low"], point["high"]) for point in curve]
            widened = never_rising([with_error(each, each.scaled(to_groups), most) for each in found])
            details[key] = [point | as_record(each) for point, each in zip(curve, widened, strict=True)]  # type: ignore[literal-required]
    return replace(
        estimate,
        probability=with_error(estimate.probability, rate, 1.0),
        basis="model",
        time_fraction=estimate.time_fraction and with_error(estimate.time_fraction, rate, 1.0),
        upcrossings=estimate.upcrossings and with_error(estimate.upcrossings, rate),
        failures=estimate.failures and with_error(estimate.failures, rate),
        capsizes=estimate.capsizes and with_error(estimate.capsizes, estimate.capsizes),
        details=details,
    )


def describe_sea(case: Case) -> SeaFacts:
    """The facts of a case's sea."""
    if case.population.episodes is None:
        return {}
    sea, seconds = case.episodes.sea, case.episodes.group_seconds
    return {
        "sea": {
            "hs": (case.learned.condition if case.learned else sea).spectrum.hs,  # without a random forcing
            "tp": sea.spectrum.tp,
            "duration": float(seconds.sum()),
            "time_step": sea.step,
        },
        "groups_per_hour": 3600 / float(seconds.mean()),
    }


def summarise(case: Case, sampler: Sampler, runs: int, simulated_seconds: float, complete: bool) -> RunResult:
    """The content of result.json."""
    config, estimate, results = case.config, sampler.estimate(), sampler.results
    summary: RunResult = {
        "command": "run",
        "name": config.name,
        "sampler": config.sampler.kind,
        "threshold": sampler.threshold,
        **rates(case, estimate),
        "groups": len(case.population),
        "solver_runs": runs,
        "simulated_seconds": simulated_seconds,
        "outcomes": {status.name.lower(): int(np.sum(results.status == status)) for status in GroupStatus},
        "exceedances": int(results.exceeds(sampler.threshold).sum()),
        **describe_sea(case),
        **_with_ships_error(case, estimate).details,
        "warnings": [
            *case.warnings,
            *case.unused_options(config.sampler.kind),
            *estimate.warnings,
            *_cautions(case, estimate, results),
        ],
        "notes": [*case.notes, *([GAUSSIAN, _RARE_WAVES] if "subset_simulation" in estimate.details else [])],
        "config": config.resolved(),
        "complete": complete,
    }
    if "sea" in summary:
        summary["course"] = course_record(config)
        summary.update(exposure_figures(case, sampler, _with_ships_error(case, estimate)))
    if summary["outcomes"]["failed"] > sampler.harmless_failures and estimate.probability != UNKNOWN:
        if bounds := _failure_bounds(case, sampler):
            summary["failure_bounds"] = bounds
        summary["warnings"].insert(0, _failed_runs(results, bounds, "counted_seconds" in estimate.details))
    if complete and sampler.budgeted and simulated_seconds:
        summary["warnings"] += _too_wide(case, estimate, runs, simulated_seconds)
    return summary


def _failed_runs(results: Outcomes, bounds: FailureBounds | None, is_by_model: bool) -> Caution:
    failed = int(np.sum(results.status == GroupStatus.FAILED))
    text = (
        f"The solver crashed in {failed} of {len(results)} runs, and solvers crash most in the worst waves."
    )
    if is_by_model:
        text += " The roll model has not seen those runs, so it may predict too little roll."
    if bounds:
        text += (
            f" {'From the random runs alone, the' if is_by_model else 'The'} probability would be "
            f"{bounds['if_none_exceeded']['value']:.3g} if none of them passed the threshold, and "
            f"{bounds['if_all_exceeded']['value']:.3g} if all did."
        )
    return Caution("failed-runs", text)


def _too_wide(case: Case, estimate: Estimate, runs: int, simulated_seconds: float) -> list[Caution]:
    """The warning, if any, that the runs leave the rate too uncertain to act on."""
    found = estimate.upcrossings or estimate.probability
    sea = estimate.details.get("sea_length_interval")
    by_sea = sea["high"] / sea["low"] if sea and sea["low"] else 1.0
    width = found.high / found.low if found.low else np.inf
    is_zero = not found.value and estimate.probability != UNKNOWN
    if is_zero or width <= _WIDEST or width < by_sea**1.4:  # other warnings tell of these
        return []
    spans = f"its ends differ by a factor of {width:.2g}" if width < 100 else "it reaches down to almost zero"
    key = "simulated_time" if case.config.sampler.simulated_time else "budget"
    value = f'"{np.ceil(4 * simulated_seconds / 60):.0f} min"' if key == "simulated_time" else 4 * runs
    return [
        Caution(
            "interval-too-wide",
            f"The interval is too wide to act on: {spans}. About {duration(3 * simulated_seconds)} more of "
            f"simulated sea would halve its width. Set sampler.{key} = {value}, and give the same command again.",
        )
    ]


def _more(case: Case) -> str:
    return f"Raise sampler.{'simulated_time' if case.config.sampler.simulated_time else 'budget'}"


def too_rare(case: Case, probability: float) -> list[Caution]:
    """The warning, if any, that the sea is too short for this threshold."""
    events = probability * len(case.population)
    if events >= _ENOUGH_EVENTS or case.population.episodes is None:
        return []
    seconds = float(case.episodes.group_seconds.sum())
    longer = (
        f"sea.duration to {seconds * 4 * _ENOUGH_EVENTS / events:.1g} s"
        if events >= 1
        else "a far longer sea.duration"
    )
    return [
        Caution(
            "sea-too-short",
            f"The threshold is too rare for this sea's length: about {events:.2g} of its {len(case.population):,} "
            f"groups pass it, so another such sea could give a very different result. Set {longer}, with a new --out.",
        )
    ]


def _cautions(case: Case, estimate: Estimate, results: Outcomes) -> list[Caution]:
    found = estimate.probability
    runs_allow = estimate.details.get("sampling_interval", as_record(found))["high"] * len(case.population)
    is_by_model = "counted_seconds" in estimate.details  # which has its own warnings, and no void episodes
    if found == UNKNOWN or is_by_model:
        cautions: list[Caution] = []
    elif found.value and too_rare(case, found.value) and runs_allow > 4 * _ENOUGH_EVENTS:
        cautions = [
            Caution(
                "few-exceedances",
                f"So few runs passed the threshold that the estimate may be far too low. {_more(case)}.",
            )
        ]
    elif found.value or too_rare(case, found.high):
        cautions = too_rare(case, found.value)
    else:
        cautions = [
            Caution(
                "no-exceedance",
                "No run passed the threshold, so the result is only an upper limit. The threshold is too rare "
                f"for this budget, and may be too rare for this sea's length. {_more(case)} first.",
            )
        ]
    if not results.counts.any():
        return [Caution("no-usable-run", "No run has given a usable result yet, so there is no estimate.")]
    void = estimate.details.get("void_share", float(np.mean(results.status == GroupStatus.VOID)))
    if void > _MANY_VOID and not is_by_model:
        cautions.append(
            Caution(
                "many-void-episodes",
                f"In {void:.0%} of the episodes the ship capsized in the lead-in. They are left out, so the "
                "figures are for a ship that is still upright. Capsizes come in clusters, so the figures "
                "may be up to a quarter too low.",
            )
        )
    largest = float(results.peak[results.counts].max())
    if largest == 0:
        cautions.append(
            Caution("no-roll", "The ship never rolled at all. Check that the solver reads the waves.")
        )
    elif largest < _TINY_ROLL and case.config.roll_unit == "deg":
        cautions.append(
            Caution(
                "tiny-roll",
                f'No run rolled past {np.degrees(largest):.2g}°. Check that solver.roll_unit = "deg" is right.',
            )
        )
    return cautions


def _failure_bounds(case: Case, sampler: Sampler) -> FailureBounds | None:
    """The probability with every failed run taken as calm, and as a capsize. None if no group's run failed."""
    results = sampler.group_results
    if not np.any(results.status == GroupStatus.FAILED):
        return None
    failed, sound = (
        results.member[results.status == GroupStatus.FAILED],
        results[results.status != GroupStatus.FAILED],
    )
    calm_peaks = sound.peak[sound.counts & ~sound.exceeds(sampler.threshold)]
    calm = Outcomes.of_peaks(failed, np.median(calm_peaks) if len(calm_peaks) else 0.0)
    capsized = Outcomes.of_peaks(failed, case.config.solver.capsize_angle, GroupStatus.CAPSIZED)

    def probability_with(guess: Outcomes) -> IntervalRecord:
        twin = case.sampler(case.config.sampler.kind, case.config.seed)
        twin.restore(copy.deepcopy(sampler.save()), sampler.asked)
        twin.tell(Outcomes.join([sound, guess]))
        return as_record(twin.sampling_estimate().probability)

    return {"if_none_exceeded": probability_with(calm), "if_all_exceeded": probability_with(capsized)}


def conclude(
    store: GroupRunStore,
    sampler: Sampler,
    report: bool = True,
    cost: tuple[int, float] | None = None,
) -> Result:
    """Write a study's outputs, as far as it has come. `cost` is the runs and seconds, if the store has none."""
    case, ledger = store.case, store.ledger
    finished = [run for run in store.runs.values() if run.state != "pending"]
    runs, seconds = cost or (len(finished), sum(run.seconds for run in finished))
    summary = summarise(case, sampler, runs, seconds, complete=not store.pending() and sampler.finished)
    add_limits(summary, store, sampler)
    if not summary["complete"]:
        warning = Caution(
            "unfinished", f"The study is not finished: this is the estimate after {len(finished)} runs."
        )
        summary["warnings"].insert(0, warning)
    summary["warnings"] += solver_change_warnings(ledger)
    if not (case.config.is_instant or "spectrum-too-short" in codes_of(summary["warnings"])):
        answers = (store.answer(run) for run in finished[:_RUNS_FOR_A_SPECTRUM])
        summary["warnings"] += roll_warnings(answers, case.episodes.sea.spectrum)
    write_runs_table(store.folder, case, sampler, list(store.runs.values()))
    write_ship(store.folder, case.config, sampler.learned_ship())
    write_rare_episodes(store.folder, case, sampler)
    history = (
        _history(store, sampler, sampler.estimate())
        if sampler.budgeted
        else _history_by_prefix(case, sampler)
    )
    return Result(store.folder, publish(store.folder, summary, study_figures(case, sampler, history), report))


def note_estimate(store: GroupRunStore, sampler: Sampler, estimate: Estimate) -> None:
    """Store the current estimate, for `status` and for the convergence figure."""
    count = len(sampler.results)
    if estimate.probability == UNKNOWN and estimate.has_value:  # none yet; one without a value is an answer
        return
    current: LatestEstimate = {
        **rates(store.case, estimate),
        "threshold": sampler.threshold,
        "results": count,
    }
    for key in ("sampling_interval", "sea_length_interval"):
        if key in estimate.details:
            current[key] = estimate.details[key]
    if "model" in estimate.details:
        current["model"] = estimate.details["model"]
    store.ledger.write(facts={"estimate": current, "history": _history(store, sampler, estimate)})


def _history(store: GroupRunStore, sampler: Sampler, estimate: Estimate) -> EstimateHistory:
    stored = store.ledger.facts().get("history", {})
    earlier = stored if stored.get("threshold") == sampler.threshold else {}
    return _extended(earlier, len(sampler.results), store.case, estimate) | {"threshold": sampler.threshold}


def _history_by_prefix(case: Case, sampler: Sampler) -> EstimateHistory:
    results, history = sampler.results, EstimateHistory(rows=[])
    for count in np.unique(np.linspace(0, len(results), CHECKPOINTS + 1).astype(int))[1:]:
        partial = case.sampler(case.config.sampler.kind, 0)
        partial.tell(results[:count])
        history = _extended(history, int(count), case, partial.estimate())
    return history


def _extended(history: EstimateHistory, count: int, case: Case, estimate: Estimate) -> EstimateHistory:
    """With the estimate after `count` results. A history that began without up-crossings goes on so."""
    figures = rates(case, estimate)

    def with_row(rows: list[list[float]], now: IntervalRecord | None) -> list[list[float]]:
        last = [[count, now["value"] or 0.0, now["low"], now["high"]]] if now else []
        return [row for row in rows if row[0] < count] + last

    extended = EstimateHistory(rows=with_row(history.get("rows", []), figures["probability"]))
    if "upcrossings" in history or len(extended["rows"]) == 1:
        extended["upcrossings"] = with_row(
            history.get("upcrossings", []), figures.get("upcrossings_per_hour")
        )
    return extended
