"""The trusted solver's roll in FORM's episodes."""

import math
from collections.abc import Sequence

import numpy as np

from rollcast.arrays import Floats
from rollcast.reliability.design_point import DesignPoint
from rollcast.reliability.responses import ShipResponse
from rollcast.solvers.answers import Answer
from rollcast.solvers.outcomes import Trace
from rollcast.study.form.book import DesignBook
from rollcast.study.form.problem import Problem


def rolls(problem: Problem, book: DesignBook, points: Floats) -> Floats:
    """A row a point, at every second sample; NaN after a capsize."""
    times = problem.components.time[::2]
    rows = []
    for answer in book.answers(problem.components, points, problem.first_angle, problem.window):
        if not isinstance(answer, Trace):
            raise problem.config.source.error(
                "solver",
                "finite differences need the roll at all times, but the solver gave only its largest. "
                "Return the trace, or describe a cheap model under [ship], for the solver to correct.",
            )
        capsized = abs(answer.roll[-1]) > problem.config.solver.capsize_angle
        rows.append(np.full(len(times), np.nan) if capsized else _at(answer, times))
    return np.array(rows)


def peaks(problem: Problem, book: DesignBook | None, designs: Sequence[DesignPoint]) -> list[float]:
    """The largest roll to each design point's side near its time; infinite after a capsize."""
    if not designs:
        return []
    prolonged = [problem.components.prolonged(design.point, problem.overrun) for design in designs]
    components, points = prolonged[0][0], np.array([point for _, point in prolonged])
    window = problem.window + problem.overrun
    if book:
        answers: Sequence[Answer] = book.answers(components, points, problem.first_angle, window)
    else:
        assert problem.config.builtin_ship
        response = ShipResponse(problem.config.builtin_ship, components, problem.first_angle)
        answers = [Trace(components.time[::2], response.roll(point)) for point in points]
    times = np.linspace(components.duration - window, components.duration, 1000)
    limit, found = problem.config.solver.capsize_angle, []
    for design, answer in zip(designs, answers, strict=True):
        if not abs(answer.roll[-1] if isinstance(answer, Trace) else answer) <= limit:
            found.append(math.inf)
        else:
            found.append(
                float(np.max(design.side * _at(answer, times))) if isinstance(answer, Trace) else answer
            )
    return found


def _at(trace: Trace, times: Floats) -> Floats:
    from scipy.interpolate import CubicSpline

    return CubicSpline(trace.time, trace.roll)(np.clip(times, trace.time[0], trace.time[-1]))
