"""Each sea state's rates with their uncertainty: by a built-in ship, by a learned one, or by random checks."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from rollcast.cautions import Caution
from rollcast.config.climate import Climate, ship_in
from rollcast.config.conditions import Seas
from rollcast.config.config import Config
from rollcast.config.sea_and_ship import learned_uncertainty
from rollcast.correction.ship import CorrectedShip
from rollcast.estimate import Interval
from rollcast.identification.limits import LIMITS
from rollcast.identification.ship_file import ShipFile
from rollcast.identification.stored_ship import StoredShip
from rollcast.progress import progress_bar
from rollcast.reliability.avoidance import Avoidance, avoid
from rollcast.reliability.long_term import StateRate
from rollcast.reliability.planned import PlannedRates, rarest_for
from rollcast.reliability.risk import ErrorOfState, RateError, limiting_heights
from rollcast.reliability.scatter import ScatterRates, ShipInSea, StateRates
from rollcast.reliability.second_limit import at_angle
from rollcast.results.long_term import LimitingHeight
from rollcast.samplers.trace.checks import CheckSampler
from rollcast.study.climate_training import ClimateTraining
from rollcast.study.corrected_rates import HULL_OF_NO_USE, HullInStates, Judged, is_of_use
from rollcast.training.uncertainty import ModelUncertainty
from rollcast.training.verdict import (
    SPREADING_FROM_HULL,
    Contradiction,
    hull_warnings,
    model_warnings,
    of_no_use,
    slow_state_warnings,
    wave_warnings,
)

_RAREST = 1e-7  # an hour: a rarer state that adds nothing to the total is only bounded
_ROOM_FOR_ERROR = (
    30  # a corrected hull's usual error raises a bound by up to this, and it must stay below the limit
)
_FOR_AVOIDANCE = 0.5  # of the work for the total
_GROUPS_PER_FAILURE = 4  # at most, as a group lasts about three periods


@dataclass(frozen=True)
class ClimateRates:
    """The states in `unknown` have only an interval, as neither a model nor a check gives them a value."""

    judged: Judged
    limits: list[LimitingHeight]
    unknown: set[StateRate] = field(default_factory=set)
    warnings: list[Caution] = field(default_factory=list)
    avoidance: Avoidance | None = None
    avoiding: Judged = field(default_factory=dict)  # the states that it leaves, with their new shares
    # Of a polar's cells
    deviations: dict[StateRate, float] = field(default_factory=dict)  # of the roll
    seconds: float = 0.0  # of sea, which the hull simulated


def of_hull(seas: Seas, climate: Climate, progress: bool, ship: CorrectedShip | None = None) -> ClimateRates:
    """The built-in hull, or a corrected `ship`.

    The risk that avoidance leaves is estimated anew, as the estimates that chose a course tend to be low there.
    """
    config, states, hull = seas.config, climate.states, HullInStates(seas, ship, is_summed=True)
    if ship and not is_of_use(ship):
        return _unknown(states, ship)
    limit = (config.long_term.limiting_rate or 0.0) / 3600 if config.long_term else 0.0
    rarest, shares = _seed_and_rarest(config)[1], {state: state.share for state in states}

    def estimate(angle: float | None) -> tuple[PlannedRates, Judged, list[LimitingHeight]]:
        planned = hull.planned(states, angle)
        with progress_bar("Sea states, a first look", len(states), progress) as advance:
            planned.scout(rarest, advance)
        with progress_bar("Sea states", len(states), progress) as advance:
            judged = hull.judged(planned.for_total(shares, advance, rarest))
        return planned, judged, [hull.limiting_height(each, limit) for each in planned.columns if limit]

    planned, judged, limits = estimate(None)
    expected = {
        state: error.factor * planned.expected(state, rates) for state, (rates, error) in judged.items()
    }
    lower: Judged = {}
    if angle := hull.short_of_threshold:
        _, lower, lowest = estimate(angle)
        judged = no_more_than(judged, lower)
        limits = [
            own | {"low": other["low"], "high": None, "seen": False}
            for own, other in zip(limits, lowest, strict=True)
        ]
    result = ClimateRates(judged, limits, warnings=list(hull.contradiction.warnings))
    if not (limit and climate.sea_states):
        return result
    avoidance = avoid(climate.sea_states, expected, limit)
    if avoidance.moved:
        with progress_bar("Sea states, with avoidance", len(avoidance.shares), progress) as advance:
            judged = hull.judged(planned.for_total(avoidance.shares, advance, effort=_FOR_AVOIDANCE))
        judged = no_more_than(judged, {state: lower[state] for state in judged if state in lower})
    avoiding = {replace(state, share=share): judged[state] for state, share in avoidance.shares.items()}
    return replace(result, avoidance=avoidance, avoiding=avoiding)


def of_cells(
    seas: Seas, states: list[StateRate], limit: float, progress: bool, ship: CorrectedShip | None = None
) -> ClimateRates:
    """As `of_hull`, with each state for its own sake, beside a limit of so many up-crossings a second."""
    if ship and not is_of_use(ship):
        return _unknown(states, ship)
    hull, margin = HullInStates(seas, ship), _ROOM_FOR_ERROR if ship else 1.0

    def estimate(angle: float | None) -> tuple[PlannedRates, Judged]:
        planned = hull.planned(states, angle)
        with progress_bar("Cells, a first look", len(states), progress) as advance:
            planned.scout(rarest_for(limit / margin), advance, downwards=False)
        with progress_bar("Cells", len(states), progress) as advance:
            return planned, hull.judged(planned.for_cells(limit, advance, margin))

    planned, judged = estimate(None)
    if angle := hull.short_of_threshold:
        judged = no_more_than(judged, estimate(angle)[1])
    deviations = {state: planned.column_of[state].deviations[state] for state in states}
    warnings = list(hull.contradiction.warnings)
    return ClimateRates(judged, [], warnings=warnings, deviations=deviations, seconds=planned.seconds)


def _unknown(states: list[StateRate], ship: CorrectedShip) -> ClimateRates:
    rates = _sampled(None, math.tau / ship.model.hull.natural_frequency)
    return ClimateRates(
        dict.fromkeys(states, (rates, RateError(is_seen=False))), [], set(states), [HULL_OF_NO_USE]
    )


def hull_training_warnings(training: ClimateTraining) -> list[Caution]:
    """On the runs from which a hull was corrected."""
    (estimator,), ship = training.trainer.models, training.corrected_ship
    if not (ship and is_of_use(ship)):
        return hull_warnings(estimator) + slow_state_warnings(estimator)
    spreading = [SPREADING_FROM_HULL] if training.trainer.conditions.is_long_crested else []
    return model_warnings(estimator) + slow_state_warnings(estimator) + spreading


def of_ship(seas: Seas, states: list[StateRate], progress: bool) -> ClimateRates:
    """A built-in ship is known everywhere, and a learned one where its file says so."""
    ship, threshold = seas.config.builtin_ship, seas.config.target.threshold
    if not isinstance(ship, StoredShip):
        return _simulated(seas, states, seas.of_builtin_ship, lambda *_: RateError(), {}, progress)

    def judge(state: StateRate, rates: StateRates) -> RateError:
        own = ship_in(ship, state)
        learned = learned_uncertainty(seas.config, own, seas.condition(state).spectrum, state.wind_speed)
        assert learned
        return learned.rate_error(rates.upcrossings)

    largest = ship.saved.seen.largest_roll
    short = {state.speed: largest for state in states if largest < LIMITS.reached * threshold}
    return _simulated(seas, states, seas.of_builtin_ship, judge, short, progress)


def of_training(seas: Seas, training: ClimateTraining, progress: bool) -> ClimateRates:
    """By each speed's model if it is of use, and else by the checks."""
    estimators, checks = training.estimators, training.checked_states()
    ships = {
        speed: ship for speed in estimators if isinstance(ship := training.learned_ship(speed), ShipFile)
    }
    ships = {speed: ship for speed, ship in ships.items() if ship.errors and ship.errors.is_useful}
    states, threshold = training.trainer.conditions.states, seas.config.target.threshold

    def simulate(state: StateRate) -> ShipInSea:
        condition = seas.condition(state)
        return seas.watched(estimators[state.speed].in_condition(condition, for_rates=True), condition)

    def judge(state: StateRate, rates: StateRates) -> RateError:
        return ModelUncertainty(ships[state.speed], seas.condition(state), threshold).rate_error(
            rates.upcrossings, seas.half_width(state, rates.upcrossings)
        )

    short = {speed: estimators[speed].largest_roll for speed in ships if estimators[speed].falls_short}
    found = _simulated(
        seas, [state for state in states if state.speed in ships], simulate, judge, short, progress
    )
    for speed, estimator in estimators.items():
        own = [state for state in states if state.speed == speed]
        if (ship := ships.get(speed)) and ship.errors:
            # The checks count only the roll.
            checked = {state: checks[state] for state in own if state in checks and seas.limit == "roll"}
            contradiction = _contradiction(ship.errors.outliers, found.judged, checked)
            for state in own:
                rates, error = found.judged[state]
                found.judged[state] = (
                    rates,
                    replace(
                        error, down=error.down / max(contradiction.down, 1e-9), up=error.up * contradiction.up
                    ),
                )
            warnings = [*model_warnings(estimator), *contradiction.warnings]
        else:
            sampled = {state: _sampled(checks.get(state), estimator.roll_period) for state in own}
            found.judged.update(
                {state: (rates, RateError(is_seen=False)) for state, rates in sampled.items()}
            )
            found.unknown.update(state for state, rates in sampled.items() if not rates.upcrossings.value)
            warnings = [*wave_warnings(estimator.made_waves(), by_model=False), of_no_use(has_traces=True)]
        warnings += slow_state_warnings(estimator)
        found.warnings.extend(
            each.about(f"At {speed:.3g} m/s") if len(estimators) > 1 else each for each in warnings
        )
    return found


def no_more_than(judged: Judged, lower: Judged) -> Judged:
    """Where no run came up to the threshold, only this is known: it is rarer than a lower angle."""

    def opened(state: StateRate, kind: str) -> Interval:
        own, most = (error.applied(getattr(rates, kind)) for rates, error in (judged[state], lower[state]))
        return Interval(own.value, 0.0, max(own.high, most.high))

    return judged | {
        state: (
            replace(
                judged[state][0],
                upcrossings=opened(state, "upcrossings"),
                failures=opened(state, "failures"),
                tallies={},
            ),
            RateError(is_seen=False),
        )
        for state in lower
    }


def _simulated(
    seas: Seas,
    states: list[StateRate],
    simulate: Callable[[StateRate], ShipInSea],
    judge: ErrorOfState,
    short: dict[float, float],
    progress: bool,
) -> ClimateRates:
    """`short` has the largest roll that a model has seen, at each speed where that is below the threshold."""
    config = seas.config
    limit = config.long_term.limiting_rate if config.long_term else None
    seed, rarest = _seed_and_rarest(config)
    scatter = ScatterRates(simulate, config.target.threshold, seed, rarest)
    with progress_bar("Sea states", len(states), progress) as advance:
        scatter.cover(states, advance)
    scatter.refine_total()
    scatter.refine_states()

    def judged(found: ScatterRates) -> Judged:
        return {state: (rates, judge(state, rates)) for state, rates in found.rates.items()}

    def at_lower(angle: float, state: StateRate) -> ShipInSea:
        return at_angle(simulate(state), angle)

    found = judged(scatter)
    short = {} if seas.limit == "lateral_acceleration" else short
    for speed, largest in short.items():
        lower = ScatterRates(partial(at_lower, largest), largest, seed, rarest)
        lower.cover([state for state in states if state.speed == speed])
        found = no_more_than(found, judged(lower))
    limits = limiting_heights(scatter, judge, limit / 3600) if limit else []
    return ClimateRates(
        found, [each | {"seen": each["seen"] and each["speed"] not in short} for each in limits]
    )


def _seed_and_rarest(config: Config) -> tuple[int, float]:
    limit = config.long_term.limiting_rate if config.long_term else None
    return config.rates_seed, min(_RAREST, (limit or 1.0) / 100) / 3600


def _contradiction(outliers: int, judged: Judged, checks: dict[StateRate, CheckSampler]) -> Contradiction:
    """By the state with most checks. They count wave groups, of which there are from one a failure to one a roll."""
    if not checks:
        return Contradiction.of(outliers, Interval(1.0, 1.0, 1.0), None, False)
    state = max(checks, key=lambda state: len(checks[state].asked))
    (rates, error), sampler = judged[state], checks[state]
    model = replace(error.applied(rates.upcrossings), low=error.applied(rates.failures).low)
    groups = sampler.sampling_estimate().probability.scaled(
        1 / float(sampler.episodes.groups.group_seconds.mean())
    )
    return Contradiction.of(outliers, model, groups, sampler.forgets)


def _sampled(sampler: CheckSampler | None, roll_period: float) -> StateRates:
    """With no checks, every swing may pass the threshold."""
    estimate = sampler.sampling_estimate() if sampler else None
    if not (sampler and estimate and estimate.upcrossings):
        every_swing = Interval(0.0, 0.0, 2 / roll_period)
        return StateRates(every_swing, every_swing, "bound", roll_period)
    per_second = 1 / float(sampler.episodes.groups.group_seconds.mean())
    failures = replace(estimate.probability, low=estimate.probability.low / _GROUPS_PER_FAILURE)
    return StateRates(
        estimate.upcrossings.scaled(per_second), failures.scaled(per_second), "sampled", roll_period
    )
