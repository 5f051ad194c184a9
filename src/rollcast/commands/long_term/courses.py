"""A year's risk by course and by sea state, and what avoiding the worst courses leaves of it."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from rollcast.commands.long_term.result import totals
from rollcast.config.config import Config
from rollcast.config.course import is_symmetric
from rollcast.estimate import as_record
from rollcast.reliability.long_term import StateRate
from rollcast.results.long_term import CourseRisk, LongTermResult, RiskPart, SeaStateSum, is_mostly_seen
from rollcast.study.climate_rates import ClimateRates
from rollcast.study.climate_training import RunSeconds, state_key
from rollcast.study.corrected_rates import Judged


def add_courses(
    result: LongTermResult, config: Config, found: ClimateRates, year: float, runs: RunSeconds
) -> None:
    """`year` is the seconds at sea in one."""
    own, total = (config.heading or 0.0) % math.tau, totals(found.judged)[1].value

    def part(judged: Judged) -> RiskPart:
        share, (upcrossings, failures) = sum(state.share for state in judged), totals(judged)
        highs = [
            (error.is_seen, s.share * error.applied(rates.failures).high)
            for s, (rates, error) in judged.items()
        ]
        return {
            "share": share,
            "upcrossings_per_hour": as_record(upcrossings.scaled(3600 / (share or 1)), not found.unknown),
            "failures_per_year": as_record(failures.scaled(year), not found.unknown),
            "share_of_failures": failures.value / total if total else 0.0,
            "seen": is_mostly_seen(highs),
            "solver_runs": sum(len(runs.get(state_key(state), ())) for state in judged),
        }

    sea_states = [
        SeaStateSum(hs=hs, tp=tp, wind_speed=wind, **part(judged))
        for (hs, tp, wind), judged in _grouped(found.judged, lambda s: (s.hs, s.tp, s.wind_speed)).items()
    ]
    courses, by_course = (
        [],
        _grouped(found.judged, lambda s: (own if s.heading is None else s.heading, s.speed)),
    )
    for (heading, speed), judged in by_course.items():
        courses.append(course := CourseRisk(heading=heading, speed=speed, **part(judged)))
        if found.avoidance:
            marked = sum(state.share for state in judged if state in found.avoidance.marked)
            course["marked_share"] = marked / (course["share"] or 1)
    result["sea_states"], result["courses"] = sorted(sea_states, key=_rank), sorted(courses, key=_rank)
    result["symmetric"] = is_symmetric(config)
    if found.avoidance:
        upcrossings, failures = totals(found.avoiding)
        result["with_avoidance"] = {
            "failures_per_year": as_record(failures.scaled(year)),
            "upcrossings_per_year": as_record(upcrossings.scaled(year)),
            "share_of_time": found.avoidance.moved,
            "share_with_no_safe_course": found.avoidance.with_no_safe_course,
        }


def _grouped(judged: Judged, key: Callable[[StateRate], Any]) -> dict[Any, Judged]:
    groups: dict[Any, Judged] = defaultdict(dict)
    for state, rates in judged.items():
        groups[key(state)][state] = rates
    return groups


def _rank(part: RiskPart) -> tuple[float, float]:
    return -part["share_of_failures"], -part["failures_per_year"]["high"]
