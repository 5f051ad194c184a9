"""Each limit's rate in the one sea of a study that has a second limit."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rollcast.cautions import Caution, codes_of
from rollcast.config.conditions import Seas
from rollcast.config.sea_and_ship import read_sea_state
from rollcast.config.second_limit import builtin_remarks, response_of
from rollcast.estimate import Estimate, Interval, as_record
from rollcast.intervals import UNKNOWN
from rollcast.one_thread import one_thread
from rollcast.reliability.long_term import StateRate
from rollcast.reliability.planned import PlannedRates
from rollcast.reliability.scatter import ScatterRates, ShipInSea, StateRates
from rollcast.reliability.second_limit import Response
from rollcast.reliability.subset.levels import RAREST
from rollcast.results.common import LimitName, LimitRates
from rollcast.results.run import RunResult
from rollcast.samplers.protocol import Sampler
from rollcast.samplers.trace.sampler import TraceSampler
from rollcast.ships.hull import HullShip
from rollcast.solvers.outcomes import Trace
from rollcast.study.group_runs import GroupRunStore, score
from rollcast.study.limit_rates import by_limit, changed, limits_record
from rollcast.study.solved_limit import ACCELERATION_UNKNOWN, SolvedLimit
from rollcast.training.verdict import Contradiction

Limits = dict[LimitName, LimitRates]
_CONTRADICTED = 3.0  # the least factor by which runs that contradict a model raise its upper end
_NEGLIGIBLE = 1e-3  # of the roll's rate: a rarer acceleration is only bounded


def add_limits(summary: RunResult, store: GroupRunStore, sampler: Sampler) -> None:
    """The failures become those of either limit, or are left out if those are not known."""
    if not store.config.target.lateral_acceleration:
        return
    solved = SolvedLimit(store, store.case.episodes.sea.spectrum.tp)
    limits: Limits | None = None
    if store.config.builtin_ship:
        limits = _of_builtin_ship(summary, store)
    elif isinstance(sampler, TraceSampler) and "counted_seconds" in summary:
        limits = _of_model(summary, solved, sampler)
    elif not isinstance(sampler, TraceSampler) and any(solved.traces()):
        _remark(summary, *solved.remarks())
        limits = _counted(store, solved, sampler.estimate())
    summary.pop("failures_per_hour", None)
    if not limits:
        summary["warnings"].insert(0, ACCELERATION_UNKNOWN)
        return
    summary["limits"] = limits
    if "failures_per_hour" in limits["either"]:
        summary["failures_per_hour"] = limits["either"]["failures_per_hour"]


def _remark(summary: RunResult, notes: list[str], warnings: list[Caution]) -> None:
    summary["notes"] += notes
    summary["warnings"] += warnings


def _of_builtin_ship(summary: RunResult, store: GroupRunStore) -> Limits:
    """Its own runs may be few, or chosen for the roll. So all three rates are found anew, and alike."""
    config, spectrum = store.config, read_sea_state(store.config).spectrum
    seas, ship = Seas(config, spectrum), config.builtin_ship
    state = StateRate(spectrum.hs, spectrum.tp, config.speed, getattr(ship, "wind_speed", 0.0), 1.0)

    def estimate(name: LimitName, _: object = None) -> dict[StateRate, StateRates]:
        return {
            state: _rates(seas, replace(seas, limit=name).of_builtin_ship, state, isinstance(ship, HullShip))
        }

    _remark(summary, *builtin_remarks(config))
    summary["notes"].append(
        "Each limit's rate was found apart from the sampler's runs, in unbroken Gaussian seas of the same spectrum. "
        "The roll's therefore agrees with the sampler's own only within their intervals."
    )
    return limits_record(by_limit(estimate("roll"), estimate)[state])


def _rates(
    seas: Seas,
    simulate: Callable[[StateRate], ShipInSea],
    state: StateRate,
    is_hull: bool,
    rarest: float = RAREST,
) -> StateRates:
    threshold, seed = seas.config.target.threshold, seas.config.rates_seed
    with one_thread():
        if is_hull:
            planned = PlannedRates(simulate, [state], threshold, seed)
            planned.scout(rarest, lambda _: None, downwards=False)
            return planned.for_total({state: 1.0}, lambda _: None, rarest)[state]
        scatter = ScatterRates(simulate, threshold, seed, rarest)
        scatter.cover([state])
        scatter.refine_total()
        return scatter.rates[state]


def _counted(store: GroupRunStore, solved: SolvedLimit, roll: Estimate) -> Limits | None:
    """By the study's own sampler, which is told each run's response in place of its roll."""
    case, config, found = store.case, store.config, {}
    names: list[LimitName] = ["lateral_acceleration", "either"]
    responses = [response_of(config, name) for name in names]
    twins = [case.sampler(config.sampler.kind, config.seed) for _ in names]
    for run, trace in solved.traces():
        for twin, response, own in zip(
            twins, responses, _as_responses(solved, trace, responses), strict=True
        ):
            twin.tell(
                score(store.episodes, run.member, run.span, own, twin.threshold, response.capsize_angle)
            )
    estimates: dict[LimitName, Estimate] = {"roll": roll}
    estimates |= {name: twin.estimate() for name, twin in zip(names, twins, strict=True)}
    per_hour = 3600 / float(case.episodes.group_seconds.mean())
    for name, estimate in estimates.items():
        if estimate.probability == UNKNOWN or not estimate.upcrossings:
            return None
        found[name] = LimitRates(upcrossings_per_hour=as_record(estimate.upcrossings.scaled(per_hour)))
        if estimate.failures:
            found[name]["failures_per_hour"] = as_record(estimate.failures.scaled(per_hour))
    return found


def _as_responses(solved: SolvedLimit, trace: Trace, responses: list[Response]) -> list[Trace | None]:
    """A capsize counts even if its run lacks a column."""
    upright = solved.source.upright_time(trace)
    time, last = upright, slice(len(upright), None)
    if len(upright) > 1:
        time = np.linspace(upright[0], upright[-1], round(np.ptp(upright) / solved.store.step) + 1)
    if not (own := solved.source.at(trace, time)):
        if len(upright) == len(trace.time):
            return [None] * len(responses)
        time, own = upright, (trace.roll[: len(upright)], 0 * upright)
    most = solved.source.capsize_angle  # which only the solver itself may pass, and no spline
    roll = np.append(np.clip(own[0], -most, most), trace.roll[last])
    time, acceleration = np.append(time, trace.time[last]), np.append(own[1], 0 * trace.roll[last])
    return [Trace(time, response.of(roll, acceleration)) for response in responses]


def _of_model(summary: RunResult, solved: SolvedLimit, sampler: TraceSampler) -> Limits | None:
    """The roll's rates are the study's own, and the others have the model's errors and those of its acceleration."""
    if not (learned := solved.learned(estimator := sampler.final_estimator())):
        return None
    for remarks in (solved.remarks(learned.is_by_hull), learned.remarks()):
        _remark(summary, *remarks)
    condition, spectrum = sampler.condition, sampler.condition.spectrum
    seas, uncertainty = (
        Seas(solved.store.config, spectrum, accelerations={condition.speed: learned}),
        estimator.uncertainty(condition),
    )
    state = StateRate(spectrum.hs, spectrum.tp, condition.speed, condition.wind_speed, 1.0)
    upcrossings, failures = (
        Interval(**each).scaled(1 / 3600)
        for each in (summary["upcrossings_per_hour"], summary["failures_per_hour"])
    )
    roll = StateRates(upcrossings, failures, "counted", estimator.roll_period)
    contradiction = Contradiction()
    if "model-contradicted" in codes_of(summary["warnings"]):  # the other limit is then as unsure as the roll
        usual = upcrossings.value or upcrossings.high / _CONTRADICTED
        contradiction = Contradiction(upcrossings.low / usual, upcrossings.high / usual)

    def estimate(name: LimitName, _: object) -> dict[StateRate, StateRates]:
        watched = replace(seas, limit=name).watched(
            estimator.in_condition(condition, for_rates=True), condition
        )
        rarest = max(_NEGLIGIBLE * upcrossings.value, RAREST)
        own = _rates(seas, lambda _: watched, state, learned.is_by_hull, rarest)
        error = uncertainty.rate_error(own.upcrossings, learned.half_width(own.upcrossings))
        return {state: changed(contradiction.applied, error.on_rates(own))}

    return limits_record(by_limit({state: roll}, estimate, True, learned.falls_short)[state])
