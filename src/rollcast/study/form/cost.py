"""What FORM will ask of the solver."""

from rollcast.reliability.correction import FIRST_SHARES, MOST_REFINEMENTS
from rollcast.study.form.problem import Problem

_GRADIENTS = 8, 25  # that a search by differences commonly takes
_RUNS_BESIDE_A_GRADIENT = 4


def cost_of(problem: Problem) -> tuple[str, int]:
    """What the solver will be asked for, in a sentence, and the most runs that it may be given."""
    components, options = problem.components, problem.options
    count, seconds = len(components.omega), components.duration
    if problem.approach == "exact":
        return f"The built-in ship has exact gradients: {count:,} variables cost only seconds.", 0
    if problem.approach == "corrected":
        least, most = 2 * len(FIRST_SHARES), 2 * (len(FIRST_SHARES) + MOST_REFINEMENTS)
        sentence = f"Correcting the cheap ship takes {least} to {most} solver runs of {seconds + problem.overrun:.0f} s."
        return sentence, options.budget or most
    searches = 2 * ((options.starts or 1) + len(options.thresholds or ()))
    least, most = (searches * each * (count + _RUNS_BESIDE_A_GRADIENT) for each in _GRADIENTS)
    budget = options.budget or 2 * most
    sentence = (
        f"Finite differences take {count:,} solver runs of {seconds:.0f} s for each gradient: commonly {least:,} to "
        f"{most:,} runs in all, and at most form.budget = {budget:,}. The waves span {components.waves.omega[0]:.3g} to "
        f"{components.waves.omega[-1]:.3g} rad/s (form.band), which should hold the ship's own frequency."
    )
    return sentence + " With a cheap model under [ship], about a dozen would do." * (not problem.ship), budget
