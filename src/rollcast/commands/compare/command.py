"""Comparing samplers over many seeded trials."""

import json
import os
from dataclasses import replace
from pathlib import Path

from rollcast.cautions import Caution
from rollcast.commands.compare.references import References, compute_references
from rollcast.commands.compare.trials import checkpoints, run_trials, score_trials
from rollcast.config.case import Case, build_case
from rollcast.config.config import Config, ConfigLike, Overrides, SolverFunction
from rollcast.config.identity import changes, identity_of
from rollcast.config.loading import load_config
from rollcast.config.second_limit import refuse_second_limit
from rollcast.durable import write_whole
from rollcast.errors import InputError
from rollcast.results.compare import CompareFigures, CompareResult, Trial
from rollcast.results.figures import SeaFigures
from rollcast.results.ledger import Identity
from rollcast.samplers.registry import sampler_class
from rollcast.solvers.outcomes import GroupStatus
from rollcast.storage.publish import OutputFolder
from rollcast.storage.result import Output
from rollcast.study.exports import sea_figures
from rollcast.study.resume import with_stored_sea
from rollcast.study.summary import describe_sea, rates, too_rare

_SEA_VERSION = "sea_version"
_IDENTITY_FILE = "comparison.json"
_NOTABLE_GAP = 0.1
_FEW_TRIALS = 20


def compare(
    config: ConfigLike,
    out: str | os.PathLike[str],
    overrides: Overrides = None,
    *,
    solver: SolverFunction | None = None,
    report: bool = True,
    progress: bool = False,
) -> Output:
    """Repeat a study with each sampler under `[compare]`, and measure the samplers' errors.

    The solver is run on every wave group of the sea, so it must be quick. The arguments are those of
    `run`. The same call resumes, or adds trials. The scores are in ``.data["samplers"]``.
    """
    settings, folder = load_config(config, overrides, solver), Path(out).absolute()
    refuse_second_limit(settings, "rollcast compare")
    if not settings.compare.samplers:
        raise settings.source.error(
            "compare.samplers", 'compare.samplers is empty. Name some, as in ["random"].'
        )
    return compare_config(settings, folder, report, progress)


def compare_config(config: Config, folder: Path, report: bool, progress: bool) -> Output:
    """`compare`, for a config that is already checked."""
    output = OutputFolder(folder, "compare")
    config = _with_stored_sea(config, folder)
    identity = _identity(config)
    _refuse_changes(config, folder, identity)
    references = References.load(folder) if (folder / _IDENTITY_FILE).exists() else None
    case = build_case(config, references.groups if references else None, progress)
    _check_samplers(case)
    with output:
        _refuse_changes(config, folder, identity)
        references = references or compute_references(case, folder, progress)
        if references.continuous is None and "unbroken" in config.compare.samplers:
            raise config.source.error(
                "compare.samplers", "unbroken needs a solver that gives traces. Remove it."
            )
        if not (folder / _IDENTITY_FILE).exists():
            references.save(folder)
            write_whole(folder / _IDENTITY_FILE, json.dumps(identity, indent=1))
        trials = run_trials(case, references, folder, progress)
        episodes = case.population.episodes
        sea: SeaFigures = sea_figures(episodes.sea, episodes.groups) if episodes else {}
        estimates = {kind: [trial["rows"][-1][1:] for trial in own] for kind, own in trials.items()}
        figure_data: CompareFigures = {**sea, "estimates": estimates}
        return output.publish(_summary(case, references, trials), figure_data, report)


def _check_samplers(case: Case) -> None:
    for kind in case.config.compare.samplers:
        case.sampler(kind, 0, on_groups=True)
        if kind in ("exhaustive", "continuous"):
            message = f"compare.samplers: {kind} is a reference, and is always run. Remove it from the list."
            raise case.config.source.error("compare.samplers", message)


def _identity(config: Config) -> Identity:
    identity = identity_of(config, also=("sampler", "target", "ship"))
    del identity["sampler.kind"]
    return identity | ({_SEA_VERSION: config.sea_version} if config.sea_version > 1 else {})


def _with_stored_sea(config: Config, folder: Path) -> Config:
    """Until its references are finished, a comparison has only their ledgers."""
    if (path := folder / _IDENTITY_FILE).exists():
        return replace(config, sea_version=json.loads(path.read_bytes()).get(_SEA_VERSION, 1))
    return with_stored_sea(config, folder / "exhaustive")


def _refuse_changes(config: Config, folder: Path, identity: Identity) -> None:
    path = folder / _IDENTITY_FILE
    if path.exists() and (changed := changes(json.loads(path.read_bytes()), identity)):
        raise InputError(
            f"{folder} holds a comparison that {config.source.name} does not continue: "
            f"{'; '.join(changed.values())}. Undo that, or give a new --out."
        )


def _summary(case: Case, references: References, trials: dict[str, list[Trial]]) -> CompareResult:
    config = case.config
    limit = references.estimate(case, "exhaustive")
    truth = limit if references.continuous is None else references.estimate(case, "continuous")
    best, true = limit.probability.value, truth.probability.value
    runs, accuracy = checkpoints(case.budget), config.compare.accuracy
    samplers = {
        kind: score_trials(own, runs, true if sampler_class(kind).unbroken and true else best, true, accuracy)
        for kind, own in trials.items()
    }
    gap = best / true - 1 if references.continuous is not None and true else None
    summary: CompareResult = {
        "command": "compare",
        "name": config.name,
        "threshold": config.target.threshold,
        "truth": true,
        "exhaustive": best,
        "initial_condition_error": gap,
        "references": {"exhaustive": rates(case, limit)}
        | ({} if references.continuous is None else {"continuous": rates(case, truth)}),
        "groups": len(case.population),
        "budget": case.budget,
        "trials": config.compare.trials,
        "accuracy": accuracy,
        "samplers": samplers,
        **describe_sea(case),
        "warnings": [*case.warnings, *too_rare(case, best)],
        "notes": list(case.notes),
        "config": config.resolved(),
    }
    summary["warnings"] += _cautions(summary, references)
    return summary


def _cautions(summary: CompareResult, references: References) -> list[Caution]:
    cautions, gap, trials = [], summary["initial_condition_error"], summary["trials"]
    if gap is not None and abs(gap) > _NOTABLE_GAP:
        cautions.append(
            Caution(
                "episodes-biased",
                f"Cutting the sea into episodes causes an error of {gap:+.0%}, and more runs cannot remove it. "
                "Use the natural initial condition (nic) and the sea's own waves, with the number of lead groups "
                "that rollcast lead-in recommends.",
            )
        )
    if references.continuous is None and references.groups is not None:
        cautions.append(
            Caution(
                "no-truth",
                "The solver gives only its largest roll, so the true value for the unbroken sea and the "
                "error of the initial conditions are unknown.",
            )
        )
    if failed := int((references.exhaustive.status == GroupStatus.FAILED).sum()):
        cautions.append(
            Caution(
                "failed-runs",
                f"The solver failed on {failed} groups, which are left out. The references may be too low.",
            )
        )
    for kind, scores in summary["samplers"].items():
        if scores["coverage_high"] < 0.95:
            cautions.append(
                Caution(
                    "poor-coverage",
                    f"{kind}: its 95% intervals contained the reference value in only "
                    f"{scores['coverage']:.0%} of the trials.",
                )
            )
        cautions += [
            Caution(code, f"{kind}, in {count} of {trials} trials: {warning.rstrip('.')}.")
            for code, (warning, count) in zip(
                scores["trial_warning_codes"], scores["trial_warnings"].items(), strict=True
            )
            if count > trials / 10
        ]
    if summary["samplers"] and trials < _FEW_TRIALS:
        cautions.append(
            Caution(
                "few-trials",
                f"With only {trials} trials, these results are uncertain. Raise compare.trials. The finished "
                "trials are kept.",
            )
        )
    return cautions
