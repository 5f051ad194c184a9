"""Opening a study folder: a new one, one that is resumed, or one that is only read."""

import filecmp
import io
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rollcast.durable import write_whole
from rollcast.errors import InputError
from rollcast.samplers.registry import sampler_class
from rollcast.sea.groups import Groups
from rollcast.solvers.run_folder import RunFolder
from rollcast.study.case import Case, build_case
from rollcast.study.config import Config
from rollcast.study.config_errors import Source
from rollcast.study.config_loading import check_config
from rollcast.study.identity import changes, identity_of
from rollcast.study.ledger import LEDGER_FILE, Ledger, Run
from rollcast.study.run_book import RunBook
from rollcast.study.run_log import RunLog
from rollcast.study.unit_change import UNIT_KEY, is_unit_mend, read_again
from rollcast.study.versions import versions


def case_for_folder(config: Config, folder: Path, progress: bool, accept_solver_change: bool = False) -> Case:
    """The config's case, if the folder can take it. Nothing is written."""
    groups = None
    if (folder / LEDGER_FILE).is_file() and (folder / LEDGER_FILE).stat().st_size:
        ledger = Ledger(folder, create=True)
        try:
            refuse_changes(config, identity_of(config), ledger, accept_solver_change)
            groups = _stored_groups(ledger)
        finally:
            ledger.close()
    case = build_case(config, groups, progress).for_sampler(config.sampler.kind)
    case.sampler(config.sampler.kind, config.seed)  # refuses a budget that is too large
    return case


def open_book(case: Case, ledger: Ledger, keeps_runs: bool, accept_solver_change: bool = False) -> RunBook:
    """Begin or resume the study in a ledger whose folder this process holds."""
    config, folder = case.config, ledger.path.parent
    identity = identity_of(config)
    changed = refuse_changes(config, identity, ledger, accept_solver_change)
    _check_same_waves(case, ledger)
    book = RunBook(case, ledger)
    for key, path in config.files.items():
        copy = _input_copy(folder, key, path.name)
        if not (copy.exists() and filecmp.cmp(copy, path, shallow=False)):
            copy.parent.mkdir(exist_ok=True)
            write_whole(copy, path.read_bytes())
    facts = {
        "identity": identity,
        "config": config.resolved(),
        "budget": config.sampler.budget if sampler_class(config.sampler.kind).budgeted else None,
        "config_folder": str(config.folder),
        "versions": ledger.fact("versions") or versions(),
        "waves": ledger.fact("waves") or _wave_probe(case),
    }
    stored = ledger.fact("identity") or identity
    if not accept_solver_change and is_unit_mend(config, changes(stored, identity)):
        read_again(book, stored.get(UNIT_KEY), facts)
    facts |= solver_changes(book, changed)
    blobs = {}
    if keeps_runs and ledger.blob("groups") is None:
        table = io.BytesIO()
        np.savez(table, allow_pickle=False, **case.episodes.groups.columns())
        blobs["groups"] = table.getvalue()
    ledger.write(facts=facts, blobs=blobs)
    if changed:
        # A new solver deserves a new try at what the old one failed, in folders filled anew.
        book.reopen([run for run in book.runs.values() if run.state == "failed"])
    return book


def reopen_book(ledger: Ledger) -> RunBook:
    """A study from its folder alone, with the config of its last run."""
    folder, tables = ledger.path.parent, ledger.fact("config")
    if tables is None:
        raise InputError(f"the study in {folder} has not begun. Start it with rollcast run.")
    if ledger.fact("command") == "form":
        raise InputError(
            f"{folder} holds the runs of rollcast form. Give that command again to take them up."
        )
    config = check_config(
        tables, Source(f"the config stored in {folder}"), Path(ledger.fact("config_folder"))
    )
    copies = {key: _input_copy(folder, key, path.name).absolute() for key, path in config.files.items()}
    case = build_case(replace(config, copies=copies), _stored_groups(ledger)).for_sampler(config.sampler.kind)
    _check_same_waves(case, ledger)
    return RunBook(case, ledger)


def refuse_changes(
    config: Config, identity: dict[str, Any], ledger: Ledger, accept_solver_change: bool
) -> list[str]:
    """Raise unless the config goes on with this study. Returns the solver's changes that may pass."""
    stored = ledger.fact("identity")
    changed = changes(stored, identity) if stored else {}
    only_solver = all(key.startswith("solver") and key != "solver.capsize_angle" for key in changed)
    runs = ledger.runs()
    nothing_to_mix = bool(runs) and not _with_the_old_solver(runs, ledger.path.parent)
    if is_unit_mend(config, changed) and ledger.fact("command") != "form" and not accept_solver_change:
        return []
    if not changed or (only_solver and (accept_solver_change or nothing_to_mix)):
        return list(changed.values())
    mend = (
        " If the change leaves the solver's answers as they were, add --accept-solver-change." * only_solver
    )
    raise InputError(
        f"{ledger.path.parent} holds a study that {config.source.name} does not continue: "
        f"{'; '.join(changed.values())}. Undo that, or give a new --out.{mend}"
    )


def solver_changes(book: RunLog, changed: list[str]) -> dict[str, Any]:
    """The fact to store, if a changed solver's runs will be mixed with earlier ones."""
    if not (changed and (done := _with_the_old_solver(list(book.runs.values()), book.folder))):
        return {}
    return book.solver_change(done, changed)


def solver_change_warnings(ledger: Ledger) -> list[str]:
    """A sentence for each such change."""
    return [
        f"The solver changed after {change['after_runs']} runs: {'; '.join(change['changes'])}."
        for change in ledger.fact("solver_changes", [])
    ]


def _with_the_old_solver(runs: list[Run], folder: Path) -> int:
    """How many runs have an answer, or have a folder already filled and may yet give one."""

    def may_answer(run: Run) -> bool:
        files = RunFolder(run.folder(folder))
        return bool(files.read("job")) and not (files.read("verdict") or {}).get("failure")

    return sum(run.state == "done" or (run.state == "pending" and may_answer(run)) for run in runs)


def _stored_groups(ledger: Ledger) -> Groups | None:
    stored = ledger.blob("groups")
    return Groups(**np.load(io.BytesIO(stored))) if stored else None


def _input_copy(folder: Path, key: str, name: str) -> Path:
    return folder / "inputs" / f"{key.removeprefix('sea.')}-{name}"


def _wave_probe(case: Case) -> dict[str, Any]:
    """A few values by which to know these episodes again."""
    if case.config.problem:
        return {}
    episodes = [case.episodes.episode(member) for member in (0, len(case.population) // 2)]
    values = [[*e.elevation[:: len(e.elevation) // 8 + 1].tolist(), e.initial_angle] for e in episodes]
    return {"step": case.episodes.sea.step, "values": values[0] + values[1]}


def _check_same_waves(case: Case, ledger: Ledger) -> None:
    stored, now = ledger.fact("waves"), _wave_probe(case)
    if stored is None or not ledger.runs():
        return
    same_shape = np.isclose(stored["step"], now["step"]) and len(stored["values"]) == len(now["values"])
    if not (
        same_shape and np.allclose(stored["values"], now["values"], atol=1e-3 * case.episodes.sea.spectrum.hs)
    ):
        raise InputError(
            f"the waves of the study in {ledger.path.parent} do not come out as they did. "
            f"Nothing is lost: resume it with the versions that began it, {ledger.fact('versions')}."
        )
