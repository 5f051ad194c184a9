"""How long a lead-in must be, by a cheap ship model."""

import os
from dataclasses import replace

import numpy as np

from rollcast.cautions import Caution
from rollcast.config.case import build_case
from rollcast.config.config import ConfigLike, Overrides
from rollcast.config.loading import load_config
from rollcast.config.sea_and_ship import learned_uncertainty, learned_warnings
from rollcast.config.second_limit import refuse_second_limit
from rollcast.errors import InputError
from rollcast.intervals import variance_of_total
from rollcast.progress import progress_bar
from rollcast.results.compare import LeadInLength, LeadInResult
from rollcast.solvers.builtin import BuiltinSolver
from rollcast.storage.publish import OutputFolder
from rollcast.storage.result import Output
from rollcast.study.summary import describe_sea, too_rare

_LEADS = (0, 1, 2, 3, 4, 5, 6, 8, 10, 14, 20)
_IN_A_ROW = 3  # the error swings through zero, so one good length may be luck


def lead_in(
    config: ConfigLike,
    out: str | os.PathLike[str],
    overrides: Overrides = None,
    *,
    tolerance: float = 0.05,
    report: bool = True,
    progress: bool = False,
) -> Output:
    """Recommend `episodes.lead_groups`, from the model under `[ship]` or else from the built-in solver.

    It recommends the fewest groups with which that model's episodes give the probability of the unbroken
    sea, within the relative `tolerance`. The next two lengths must also be within it. The answer is in
    ``.data["recommended_lead_groups"]``. The other arguments are those of `run`.
    """
    settings = load_config(config, overrides)
    refuse_second_limit(settings, "rollcast lead-in")
    ship = settings.cheap_ship or settings.builtin_ship
    if ship is None:
        raise settings.source.error(
            "ship", 'a cheap model is needed. Describe one under [ship], with kind = "polynomial".'
        )
    if not 0 < tolerance < 1:
        raise InputError(f"--tolerance is {tolerance:g}. Give a share between 0 and 1, such as 0.05.")
    output = OutputFolder(out, "lead-in")
    case, threshold = build_case(settings, progress=progress), settings.target.threshold
    episodes, edges = replace(case.episodes, initial_states=None), case.episodes.groups.segment_edges
    stretches = zip(edges[:-1], np.diff(edges), strict=True)
    solver = BuiltinSolver(ship, episodes, settings.sea.seed)
    true = np.concatenate(
        [solver.simulate_continuous(first, n, threshold).exceeds(threshold) for first, n in stretches]
    )
    if not true.any():
        message = "the cheap ship never passes target.threshold in this sea. Lower it, or set a longer sea.duration."
        raise settings.source.error("target.threshold", message)
    rows: list[LeadInLength] = []
    members, recommended = np.arange(len(episodes)), None
    with progress_bar("Lead-in lengths", len(_LEADS), progress) as advance:
        for lead in _LEADS:
            own = replace(episodes, lead_groups=lead)
            outcomes = BuiltinSolver(ship, own, settings.sea.seed).run_episodes(members, threshold)
            hits = outcomes.exceeds(threshold) / max(outcomes.counts.mean(), 1e-9)
            rows.append(
                {
                    "lead_groups": lead,
                    "episode_seconds": float(own.seconds(members).mean()),
                    "error": float(hits.mean() / true.mean() - 1),
                    "standard_error": float(np.sqrt(variance_of_total(hits - true, True)) / true.sum()),
                }
            )
            advance(1)
            if len(rows) >= _IN_A_ROW and all(abs(row["error"]) <= tolerance for row in rows[-_IN_A_ROW:]):
                recommended = rows[-_IN_A_ROW]["lead_groups"]
                break
    warnings = [*case.warnings, *too_rare(case, float(true.mean()))]
    warnings += learned_warnings(learned_uncertainty(settings, settings.cheap_ship, episodes.sea.spectrum))
    if rows[-1]["standard_error"] > tolerance / 2:
        warnings.append(
            Caution(
                "lead-in-unsure",
                "The uncertainty of these errors is more than half the tolerance. Set a longer sea.duration.",
            )
        )
    result: LeadInResult = {
        "command": "lead-in",
        "name": settings.name,
        "threshold": threshold,
        "tolerance": tolerance,
        "recommended_lead_groups": recommended,
        "lengths": rows,
        "groups": len(episodes),
        **describe_sea(case),
        "warnings": warnings,
        "notes": list(case.notes),
        "config": settings.resolved(),
    }
    with output:
        return output.publish(result, {}, report)
