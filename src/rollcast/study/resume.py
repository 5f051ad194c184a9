"""Opening a study folder: a new one, one that is resumed, or one that is only read."""

import filecmp
import math
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from rollcast.cautions import Caution
from rollcast.config.case import Case, build_case
from rollcast.config.config import Config
from rollcast.config.errors import Source
from rollcast.config.identity import changes, identity_of
from rollcast.config.loading import check_config
from rollcast.durable import write_whole
from rollcast.errors import InputError, SolverError
from rollcast.execution.run_store import RunStore
from rollcast.execution.runners import FolderRunner, reading_runner
from rollcast.npz import pack_arrays, unpack_arrays
from rollcast.results.ledger import Facts, Identity, WaveProbe
from rollcast.samplers.registry import sampler_class
from rollcast.sea.groups import Groups
from rollcast.solvers.answers import Answer, checked_answer
from rollcast.solvers.outcomes import Trace
from rollcast.solvers.run_folder import RunFolder
from rollcast.storage.ledger import LEDGER_FILE, Ledger, Run
from rollcast.storage.publish import versions
from rollcast.study.group_runs import GroupRunStore

UNIT_KEY = "solver.roll_unit"


def case_for_folder(config: Config, folder: Path, progress: bool, accept_solver_change: bool = False) -> Case:
    """The config's case, if the folder can take it. Nothing is written."""
    config, groups, is_calm = with_stored_sea(config, folder), None, False
    if _has_ledger(folder):
        ledger = Ledger(folder, create=True)
        try:
            refuse_changes(config, identity_of(config), ledger, accept_solver_change)
            groups, is_calm = _stored_groups(ledger), _began_without_wind(config, ledger)
        finally:
            ledger.close()
    case = build_case(config, groups, progress).for_sampler(config.sampler.kind)
    case = case.without_wind() if is_calm else case
    case.sampler(config.sampler.kind, config.seed)  # refuses a budget that is too large
    return case


def with_stored_sea(config: Config, folder: Path) -> Config:
    """The config, with the version of the sea in which the folder's study began, if it holds one."""
    if not _has_ledger(folder):
        return config
    with closing(Ledger(folder, create=True)) as ledger:
        return _with_sea_of(config, ledger.facts())


def _with_sea_of(config: Config, facts: Facts) -> Config:
    return replace(config, sea_version=facts.get("sea_version", 1)) if "config" in facts else config


def _has_ledger(folder: Path) -> bool:
    return (folder / LEDGER_FILE).is_file() and bool((folder / LEDGER_FILE).stat().st_size)


def open_store(
    case: Case, ledger: Ledger, keeps_runs: bool, accept_solver_change: bool = False
) -> GroupRunStore:
    """Begin or resume the study in a ledger whose folder this process holds."""
    config, folder = case.config, ledger.path.parent
    identity = identity_of(config)
    changed = refuse_changes(config, identity, ledger, accept_solver_change)
    _check_same_waves(case, ledger)
    store = GroupRunStore(case, ledger)
    companions = [(key, path) for key, paths in config.companion_files.items() for path in paths]
    # WAMIT's files may be named by their stem, which is no file itself.
    named = [(key, path) for key, path in config.files.items() if not config.companion_files.get(key)]
    for key, path in [*named, *companions]:
        copy = _input_copy(folder, key, path.name)
        if not (copy.exists() and filecmp.cmp(copy, path, shallow=False)):
            copy.parent.mkdir(exist_ok=True)
            write_whole(copy, path.read_bytes())
    before = ledger.facts()
    facts: Facts = {
        "identity": identity,
        "config": config.resolved(),
        "budget": config.sampler.budget if sampler_class(config.sampler.kind).budgeted else None,
        "config_folder": str(config.folder),
        "versions": before.get("versions") or versions(),
        "sea_version": config.sea_version,
        "waves": (store.runs and before.get("waves")) or _wave_probe(case),
    }
    stored = before.get("identity") or identity
    if not accept_solver_change and is_unit_fix(config, changes(stored, identity)):
        read_again(store, stored.get(UNIT_KEY) == "deg", facts)
    facts |= solver_changes(store, changed)
    blobs = {}
    if keeps_runs and ledger.blob("groups") is None:
        blobs["groups"] = pack_arrays(case.episodes.groups.columns())
    ledger.write(facts=facts, blobs=blobs)
    if changed:
        # A new solver deserves a new try at what the old one failed, in folders filled anew.
        store.reopen([run for run in store.runs.values() if run.state == "failed"])
    return store


def reopen_store(ledger: Ledger) -> GroupRunStore:
    """A study from its folder alone, with the config of its last run."""
    folder, facts = ledger.path.parent, ledger.facts()
    if "config" not in facts:
        raise InputError(f"the study in {folder} has not begun. Start it with rollcast run.")
    if "command" in facts:
        raise InputError(
            f"{folder} holds the runs of rollcast {facts['command']}. Give that command again to resume them."
        )
    config = check_config(
        facts["config"], Source(f"the config stored in {folder}"), Path(facts["config_folder"])
    )
    config = _with_sea_of(config, facts)
    copies = {key: _input_copy(folder, key, path.name).absolute() for key, path in config.files.items()}
    case = build_case(replace(config, copies=copies), _stored_groups(ledger)).for_sampler(config.sampler.kind)
    case = case.without_wind() if _began_without_wind(config, ledger) else case
    _check_same_waves(case, ledger)
    return GroupRunStore(case, ledger)


def refuse_changes(
    config: Config, identity: Identity, ledger: Ledger, accept_solver_change: bool
) -> list[str]:
    """Raise unless the config goes on with this study. Returns the solver's changes that may pass."""
    facts = ledger.facts()
    stored = facts.get("identity")
    changed = changes(stored, identity) if stored else {}
    only_solver = all(key.startswith("solver") and key != "solver.capsize_angle" for key in changed)
    runs = ledger.runs()
    nothing_to_mix = bool(runs) and not _with_the_old_solver(runs, ledger.path.parent)
    if is_unit_fix(config, changed) and "command" not in facts and not accept_solver_change:
        return []
    if not changed or (only_solver and (accept_solver_change or nothing_to_mix)):
        return list(changed.values())
    fix = " If the change leaves the solver's answers as they were, add --accept-solver-change."
    raise InputError(
        f"{ledger.path.parent} holds a study that {config.source.name} does not continue: "
        f"{'; '.join(changed.values())}. Undo that, or give a new --out.{fix if only_solver else ''}"
    )


def solver_changes(store: RunStore, changed: list[str]) -> Facts:
    """The fact to store, if a changed solver's runs will be mixed with earlier ones."""
    if not (changed and (done := _with_the_old_solver(list(store.runs.values()), store.folder))):
        return {}
    return store.solver_change(done, changed)


def solver_change_warnings(ledger: Ledger) -> list[Caution]:
    """A sentence for each such change."""
    return [
        Caution(
            "solver-changed",
            f"The solver changed after {change['after_runs']} runs: {'; '.join(change['changes'])}.",
        )
        for change in ledger.facts().get("solver_changes", [])
    ]


def _with_the_old_solver(runs: list[Run], folder: Path) -> int:
    """How many runs have an answer, or have a folder already filled and may yet give one."""

    def may_answer(run: Run) -> bool:
        files = RunFolder(run.folder(folder))
        verdict = files.read("verdict")
        return bool(files.read("job")) and not (verdict and verdict["failure"])

    return sum(run.state == "done" or (run.state == "pending" and may_answer(run)) for run in runs)


def _stored_groups(ledger: Ledger) -> Groups | None:
    stored = ledger.blob("groups")
    return Groups(**unpack_arrays(stored)) if stored else None


def _input_copy(folder: Path, key: str, name: str) -> Path:
    return folder / "inputs" / f"{key.removeprefix('sea.')}-{name}"


def _wave_probe(case: Case) -> WaveProbe:
    """A few values by which to know these episodes again."""
    if case.config.problem:
        return {}
    episodes = [case.episodes.episode(member) for member in (0, len(case.population) // 2)]
    values = [[*e.elevation[:: len(e.elevation) // 8 + 1].tolist(), e.initial_angle] for e in episodes]
    wind = [gusts.wind.speed, gusts.wind.area] if (gusts := case.episodes.gusts) else []
    return {"step": case.episodes.sea.step, "values": values[0] + values[1], "wind": wind}


def _began_without_wind(config: Config, ledger: Ledger) -> bool:
    """Format 1 gave an outside solver no wind, and such a study must go on as it began."""
    stored = ledger.facts().get("waves")
    return bool(stored and "wind" not in stored and not config.builtin_ship and ledger.runs())


def _check_same_waves(case: Case, ledger: Ledger) -> None:
    facts = ledger.facts()
    stored, now = facts.get("waves"), _wave_probe(case)
    if stored is None or not ledger.runs():
        return
    if stored.get("wind", now["wind"]) != now["wind"]:
        raise InputError(
            f"{ledger.path.parent} holds a study that {case.config.source.name} does not continue: the wind "
            "under [ship], which the solver is given too, has changed. Undo that, or give a new --out."
        )
    same_shape = np.isclose(stored["step"], now["step"]) and len(stored["values"]) == len(now["values"])
    if not (
        same_shape and np.allclose(stored["values"], now["values"], atol=1e-3 * case.episodes.sea.spectrum.hs)
    ):
        old, new = (each.get("ship", {}) for each in (facts.get("config", {}), case.config.resolved()))
        if old != new and (case.config.has_hull or old.get("kind") == "hull"):
            raise InputError(
                f"{ledger.path.parent} holds a study that {case.config.source.name} does not continue: [ship] has "
                "changed, and a hull there sets how the waves are made. Undo that, or give a new --out."
            )
        raise InputError(
            f"the waves of the study in {ledger.path.parent} differ from those with which it began. "
            f"Nothing is lost: resume it with the versions that began it, {facts['versions']}."
        )


def is_unit_fix(config: Config, changed: dict[str, str]) -> bool:
    """Whether the unit alone has changed, for a solver whose files show that it is itself the same."""
    return list(changed) == [UNIT_KEY] and config.solver.kind in ("python", "command")


def read_again(store: RunStore, was_in_degrees: bool, facts: Facts) -> None:
    """Store every answer in the config's unit, and `facts` with them. A run that then has none is made again."""
    config = store.config
    factor = (math.pi / 180) ** ((config.roll_unit == "deg") - was_in_degrees)
    runner = None if config.function else reading_runner(config)
    answered, void, spoiled = [], [], 0
    for run in store.runs.values():
        answer = _from_folders(runner, store, run) if runner else None
        if answer is None and config.solver.kind == "python" and (stored := store.answer(run)) is not None:
            raw = (
                {"time": stored.time, "roll": stored.roll, **stored.others}
                if isinstance(stored, Trace)
                else stored
            )
            with suppress(SolverError):  # cut short at what seemed a capsize
                answer = checked_answer(raw, store.episode(run)(), config.solver.capsize_angle, factor)
        if answer is not None:
            answered.append((run, answer, 0.0))
        elif run.state != "pending":
            spoiled += run.state == "done"
            void.append(replace(run, state="pending", attempt=run.attempt + 1, faults=0, peak=None))
    # A command's answer that a person told, or whose folder is gone, cannot be read again at all.
    if spoiled > (len(answered) if config.solver.kind == "python" else 0):
        raise config.source.error(
            UNIT_KEY,
            f"{UNIT_KEY} has changed, but {spoiled} finished runs in {store.folder} cannot be read in that unit. "
            "Undo that, or give a new --out.",
        )
    changes = store.solver_change(
        len(answered), [f"{UNIT_KEY} has changed, and their answers were read again"]
    )
    if sampler := store.ledger.facts().get("sampler"):  # what was learned in the wrong unit must go too
        sampler["memory"].pop("learning", None)
        facts = facts | {"sampler": sampler}
    store.succeed(answered, void, facts | changes | {"history": {}, "estimate": None})


def _from_folders(runner: FolderRunner, store: RunStore, run: Run) -> Answer | None:
    for attempt in range(run.attempt, 0, -1):
        folder = replace(run, attempt=attempt).folder(store.folder)
        if (verdict := RunFolder(folder).read("verdict")) and not verdict["failure"]:
            with suppress(SolverError):
                return runner.read(folder, store.episode(run))
    return None
