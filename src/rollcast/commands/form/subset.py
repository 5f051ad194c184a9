"""Subset simulation beside FORM."""

from rollcast.commands.form.design_points import Designs
from rollcast.commands.form.problem import FormProblem
from rollcast.commands.form.result import Part, curve_point, per_hour
from rollcast.progress import progress_bar
from rollcast.reliability.ship_model import BuiltinShipModel
from rollcast.reliability.subset.cautions import rare_warnings
from rollcast.reliability.subset.rates import rare_rates
from rollcast.report.text import GAUSSIAN

SUBSET = "subset-simulation"
_RARE = 1e-3 / 3600  # a second


def ship_model_of(problem: FormProblem) -> BuiltinShipModel:
    """The problem's built-in ship."""
    assert problem.ship
    return BuiltinShipModel(problem.ship, problem.components.step)


def subset_simulation(problem: FormProblem, designs: Designs, progress: bool) -> Part:
    """The rate at the threshold, and at the lower ones of FORM's curve."""
    threshold, ship = problem.threshold, ship_model_of(problem)
    lower = sorted({level for points in designs.modelled.values() for level in points if level < threshold})
    with progress_bar("Subset simulation", 1, progress) as advance:
        found = rare_rates(
            ship, problem.spectrum, threshold, problem.config.seed, angles=lower, advance=advance
        )
    own, speed = found.at_threshold, getattr(problem.ship, "speed", 0.0)
    return Part(
        {SUBSET: per_hour(own.upcrossings)},
        {SUBSET: [curve_point(level, found.at(level).upcrossings) for level in (*lower, threshold)]},
        {"subset_simulation": found.record(speed)},
        warnings=rare_warnings(found, speed),
        notes=[GAUSSIAN] if own.upcrossings.value < _RARE else [],
    )
