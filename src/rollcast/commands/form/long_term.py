"""The sea states of a scatter table, each as a problem for FORM and for subset simulation."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from rollcast.cautions import Caution
from rollcast.commands.form.comparators import SUBSET, count_in, ship_model_of
from rollcast.commands.form.design_points import Designs, ship_curves
from rollcast.commands.form.problem import FormProblem
from rollcast.commands.form.result import Part
from rollcast.commands.long_term.result import memory_warnings
from rollcast.config.climate import Climate, describe, read_states, ship_in
from rollcast.config.spectrum_end import resonance_warnings
from rollcast.errors import InputError
from rollcast.estimate import Interval, as_record
from rollcast.peaks import DEAD_PERIODS
from rollcast.progress import progress_bar
from rollcast.reliability import long_term
from rollcast.reliability.form.beta_curve import BetaCurve
from rollcast.reliability.form.design_point import SIDES
from rollcast.reliability.form.searches import form_rates
from rollcast.reliability.long_term import StateRate, reshaped
from rollcast.reliability.risk import RateError, weighted_sum
from rollcast.reliability.scatter import ScatterRates, ShipInSea, StateRates
from rollcast.results.form import LongTermRisk, StateRisk, YearlyRates

_COUNTED = 3
_PRECISION = 0.08  # of the total by subset simulation
_FREQUENT = 2.0  # a β below which crossings come in long runs


def read_climate(problem: FormProblem) -> Climate:
    """Read the scatter table, and check that the ship can be run in each of its states."""
    config, ship = problem.config, problem.given_ship
    assert config.long_term
    for key in config.long_term.given("headings", "speeds"):
        raise config.source.error(
            f"long_term.{key}",
            f"rollcast form keeps one heading and speed, so it cannot use long_term.{key}. Use rollcast "
            "long-term, or remove that key and its weights.",
        )
    if not ship or problem.approach == "differences":
        message = (
            "[long_term] takes a search for each sea state, too many for the solver. Let it correct a [ship]."
        )
        raise config.source.error("long_term", message)
    climate = read_states(config, problem.fixed_spectrum, ship)
    short = []
    for state in {(state.tp, state.speed, state.wind_speed): state for state in climate.states}.values():
        try:
            own = in_state(problem, state)
            _ = own.components, getattr(own.ship, "steady_heel", None)
        except ValueError as error:
            raise InputError(f"{climate.path}, {describe(state)}: {str(error).rstrip('.')}.") from None
        short += [
            warning.about(f"In {describe(state)}") for warning in resonance_warnings(own.ship, own.spectrum)
        ]
    return replace(climate, warnings=(*climate.warnings, *short[:1]))


def in_state(problem: FormProblem, state: StateRate) -> FormProblem:
    """The problem's ship in this sea, at its speed and in its wind."""
    return problem.in_sea(
        reshaped(problem.fixed_spectrum, state.hs, state.tp), ship_in(problem.given_ship, state), state.speed
    )


def long_term_risk(
    problem: FormProblem, designs: Designs, climate: Climate, methods: list[str], progress: bool
) -> Part:
    """FORM in every state. A corrected ship keeps the thresholds at which it stood for the solver.

    If they are among the `methods`, subset simulation rates every state too, and Monte Carlo counts those
    that add most by FORM.
    """
    assert problem.config.long_term
    count, by_subsets = "monte-carlo" in methods, SUBSET in methods and problem.approach == "exact"
    levels = designs.cheap_thresholds or dict.fromkeys(SIDES, problem.threshold)

    def curves_in(state: StateRate) -> list[BetaCurve]:
        return ship_curves(in_state(problem, state))[1]

    ordered = sorted(climate.states, key=lambda state: (*_family(state), -state.hs))
    states = []
    with progress_bar("Sea states", len(ordered), progress) as advance:
        for _, alike in groupby(ordered, key=_family):
            states += (done := form_rates(curves_in, list(alike), levels, problem.roll_period))
            advance(len(done))
    year = long_term.YEAR * problem.config.long_term.share_at_sea
    states.sort(key=lambda state: -state.weighted)
    total, leading = (
        year * sum(state.weighted for state in states),
        [s for s in states[: _COUNTED * count] if s.hs],
    )
    rows: list[StateRisk] = [
        {
            "hs": state.hs,
            "tp": state.tp,
            "speed": state.speed,
            "wind_speed": state.wind_speed,
            "share": state.share,
            "beta": state.beta,
            "upcrossings_per_hour": state.rate and 3600 * state.rate,
            "failures_per_year": None if state.rate is None else year * state.weighted,
        }
        for state in states
    ]
    angles, counted = np.unique(list(levels.values())), []
    for state in leading:
        (counts,) = count_in(in_state(problem, state), angles, [1.0])
        counted.append(counts.rate(levels).scaled(year * state.share))
    for row, found in zip(rows, counted, strict=False):
        row["counted_per_year"] = as_record(found)
    own = year * sum(state.weighted for state in leading)
    value, low, high = (sum(getattr(found, end) for found in counted) for end in ("value", "low", "high"))
    warnings = [*climate.warnings, *_cautions(states, by_subsets)]
    if not by_subsets and not low / 2 <= own <= high * 2:
        warnings.append(
            Caution(
                "long-term-disagrees",
                f"In the {len(leading)} most important sea states, FORM gives {own:.3g} failures a year, but "
                f"Monte Carlo counts {value:.3g} ({low:.3g} to {high:.3g}). Expect a similar error in "
                "the long-term figure.",
            )
        )
    details: LongTermRisk = {
        "failures_per_year": total,
        "with_counted_states": total - own + value if low else None,
        "complete": all(state.rate is not None for state in states),
        "imo_level": long_term.IMO_LEVEL,
        "states": rows,
    }
    if problem.config.long_term.standard:
        details["standard"] = problem.config.long_term.standard
    if by_subsets:
        rates = _by_subsets(problem, states, progress)
        parts = {
            state: (year * state.share, rates[state], _error(problem, state, rates[state]))
            for state in states
        }
        for row, state in zip(rows, states, strict=True):
            row["subset_simulation"] = _yearly([parts[state]])
        details["subset_simulation"] = _yearly(list(parts.values()))
        warnings += memory_warnings(rates)
    return Part(details={"long_term": details}, warnings=warnings, notes=[climate.description])


def _family(state: StateRate) -> tuple[float, float, float]:
    return state.tp, state.speed, state.wind_speed


def _by_subsets(problem: FormProblem, states: list[StateRate], progress: bool) -> dict[StateRate, StateRates]:
    """Calm water, and a wind that alone passes the threshold, keep the rate that FORM gave them."""

    def simulate(state: StateRate) -> ShipInSea:
        own = in_state(problem, state)
        return ShipInSea(ship_model_of(own), own.spectrum)

    simulated = [state for state in states if state.hs and state.share and state.beta != 0]
    scatter = ScatterRates(simulate, problem.threshold, problem.config.seed)
    with progress_bar("Subset simulation of the sea states", len(simulated), progress) as advance:
        scatter.cover(simulated, advance)
    scatter.refine_total(_PRECISION)
    by_form = {state: Interval(*[state.rate or 0.0] * 3) for state in states}
    return {
        state: StateRates(rate, rate.scaled(1 / DEAD_PERIODS), "counted", problem.roll_period)
        for state, rate in by_form.items()
    } | scatter.rates


def _error(problem: FormProblem, state: StateRate, rates: StateRates) -> RateError:
    """A learned ship's own."""
    learned = (
        in_state(problem, state).learned if problem.learned and state.hs and rates.upcrossings.high else None
    )
    return learned.rate_error(rates.upcrossings) if learned else RateError()


def _yearly(parts: list[tuple[float, StateRates, RateError]]) -> YearlyRates:
    """From the seconds that each state lasts in a year, and its rates."""
    return {
        "failures_per_year": as_record(
            weighted_sum([(time, own.failures, error) for time, own, error in parts])
        ),
        "upcrossings_per_year": as_record(
            weighted_sum([(time, own.upcrossings, error) for time, own, error in parts])
        ),
    }


def _cautions(states: list[StateRate], by_subsets: bool) -> list[Caution]:
    cautions = []
    if not by_subsets and (unknown := [state for state in states if state.rate is None]):
        cautions.append(
            Caution(
                "long-term-incomplete",
                f"The long-term figure is only a lower bound: no search converged in {len(unknown)} sea states, "
                f"{sum(state.share for state in unknown):.2%} of the time, such as "
                f"{describe(max(unknown, key=lambda s: s.hs))}.",
            )
        )
    if beyond := [state for state in states if state.beta == 0]:
        cautions.append(
            Caution(
                "wind-past-threshold",
                f"In {describe(beyond[0])} the wind alone heels the ship past the threshold, so every roll "
                "counts as a failure.",
            )
        )
    frequent = sum(state.weighted for state in states if state.beta is not None and state.beta < _FREQUENT)
    if frequent > sum(state.weighted for state in states) / 2:
        cautions.append(
            Caution(
                "long-term-not-rare",
                "Most of the long-term figure comes from seas in which the threshold is passed every few minutes. "
                "One storm then causes many failures, so the figure is far above the number of such storms.",
            )
        )
    return cautions
