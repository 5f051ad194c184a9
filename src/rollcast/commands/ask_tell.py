"""Studies whose runs a person makes: in a towing tank, or on a cluster with no link."""

import os
from contextlib import closing
from pathlib import Path

from rollcast.config.config import ConfigLike, Overrides
from rollcast.config.loading import load_config
from rollcast.config.schema import MOST_AT_A_TIME
from rollcast.errors import InputError, SolverError
from rollcast.execution.attempt import AttemptResult, receive
from rollcast.execution.runners import reading_runner
from rollcast.files.frames import TableSource
from rollcast.files.units import parse_angle
from rollcast.solvers.answers import Answer, is_cut_short
from rollcast.solvers.command import ROLL_FILE, read_roll
from rollcast.solvers.outcomes import Trace
from rollcast.storage.ledger import Ledger, Run
from rollcast.storage.lock import lock_folder
from rollcast.storage.publish import OutputFolder
from rollcast.storage.result import Result
from rollcast.study.group_runs import GroupRunStore
from rollcast.study.resume import case_for_folder, open_store, reopen_store
from rollcast.study.summary import conclude, note_estimate

_FILE_SOLVERS = ("manual", "command", "openfoam")


def ask(
    config: ConfigLike,
    out: str | os.PathLike[str],
    overrides: Overrides = None,
    *,
    count: int | None = None,
    accept_solver_change: bool = False,
) -> list[Path]:
    """Write the next episodes for runs made by hand, and return the folders of all runs that need a result.

    New runs are added until `count` of them need a result, so it does no harm to ask twice. The default
    of `count` is `runs.parallel`. No folder is returned once the study is complete. The other arguments
    are those of `run`.
    """
    settings, folder = load_config(config, overrides), Path(out).absolute()
    if settings.solver.kind not in _FILE_SOLVERS:
        raise settings.source.error(
            "solver.kind", 'rollcast ask needs a solver that works on files. Set solver.kind = "manual".'
        )
    if count is not None and not 1 <= count <= MOST_AT_A_TIME:
        raise InputError(f"--count is {count}. It must be from 1 to {MOST_AT_A_TIME:,}.")
    output = OutputFolder(folder, "run")
    runner, case = reading_runner(settings), case_for_folder(settings, folder, False, accept_solver_change)
    with output, closing(Ledger(folder, create=True)) as ledger:
        store = open_store(case, ledger, True, accept_solver_change)
        sampler = store.restored_sampler()
        while len(members := sampler.ask((count or settings.runs.parallel) - len(store.pending()))):
            store.request(members, sampler)
        store.keep(sampler)
        for run in store.pending():
            runner.prepare(run.folder(folder), store.episode(run))
        return [run.folder(folder) for run in store.pending()]


def tell(
    out: str | os.PathLike[str],
    run: int | None = None,
    *,
    file: "TableSource | None" = None,
    peak: float | str | None = None,
    failed: str | None = None,
    report: bool = True,
) -> Result:
    """Store the results of runs made by hand, and return the estimate so far.

    A faulty result is refused, and its run continues to wait. For one `run`, give one of `file`, `peak`
    and `failed`.

    Parameters
    ----------
    out
        The study's folder.
    run
        The number of one run. Without it, results are read from the folders of all waiting runs.
    file
        That run's roll against time, as a path, a DataFrame or a Series.
    peak
        The largest |roll| in that run's target group, as text such as "35 deg" or as a number in rad.
    failed
        The reason why that run failed.
    report
        Whether to write report.html.
    """
    folder = Path(out).absolute()
    given = [value for value in (file, peak, failed) if value is not None]
    if len(given) > 1 or (given and run is None):
        raise InputError("give --run NUMBER with one of --file, --peak and --failed.")
    with closing(Ledger(folder)) as ledger, lock_folder(folder):
        store = reopen_store(ledger)
        if store.case.config.solver.kind not in _FILE_SOLVERS:
            raise InputError(f"the study in {folder} runs its solver itself. Resume it with rollcast run.")
        awaited = store.pending() if run is None else [_open_run(store, run)]
        taken, refusals = 0, []
        for each in awaited:
            try:
                if failed is not None:
                    store.fail(each, AttemptResult(reason=failed), retries=-1)
                elif given or run is not None or _holds_result(each.folder(folder)):
                    answer = _answer(store, each, file, peak)
                    if run is None:
                        _refuse_unfinished(store, each, answer)
                    store.succeed([(each, answer, 0.0)])
                else:
                    continue
                taken += 1
            except SolverError as error:
                refusals.append(f"run {each.number} ({each.folder(folder)}): {error}")
        sampler = store.restored_sampler()
        note_estimate(store, sampler, sampler.estimate())
        result = conclude(store, sampler, report) if taken or not awaited else None
    if refusals:
        raise InputError(
            "\n".join(
                [*refusals, f"{taken} other results were stored. Correct the refused ones, and tell again."]
            )
        )
    if result is None:
        raise InputError(
            f"no waiting run in {folder / 'runs'} has a result. Put {ROLL_FILE} in a run's folder."
        )
    return result


def _holds_result(folder: Path) -> bool:
    return (folder / ROLL_FILE).exists() or (folder / "postProcessing").exists()


def _refuse_unfinished(store: GroupRunStore, run: Run, answer: Answer) -> None:
    """A long run that is still going looks like one that has crashed, and only the user knows which it is."""
    if isinstance(answer, Trace) and is_cut_short(
        answer, store.episode(run)(), store.config.solver.capsize_angle
    ):
        raise SolverError(
            f"this long run has whole episodes only up to {answer.time[-1]:.5g} s of {run.seconds:.5g} s, at full "
            f"scale. Let it finish. If it has crashed, keep that part with rollcast tell --run {run.number}."
        )


def _open_run(store: GroupRunStore, number: int) -> Run:
    run = store.runs.get(number)
    if run is None or run.state == "done":
        awaited = ", ".join(str(run.number) for run in store.pending()) or "none"
        raise InputError(
            f"run {number} {'has its result already' if run else 'does not exist'}. Awaited: {awaited}."
        )
    return run


def _answer(store: GroupRunStore, run: Run, file: "TableSource | None", peak: float | str | None) -> Answer:
    config, episode = store.case.config, store.episode(run)
    unit = config.roll_unit
    if file is not None:
        return receive(config, episode(), lambda: read_roll(file, unit), converted=True)
    if peak is None:
        return reading_runner(config).read(run.folder(store.folder), episode)
    try:
        value, converted = float(peak), False
    except ValueError:
        try:
            value, converted = parse_angle(str(peak)), True
        except ValueError as error:
            raise InputError(f"--peak: {error}") from None
    return receive(config, episode(), lambda: value, converted)
