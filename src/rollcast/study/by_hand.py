"""Studies whose runs a person makes: in a towing tank, or on a cluster with no link."""

import os
from contextlib import closing
from pathlib import Path

from rollcast.errors import InputError, SolverError
from rollcast.files.units import parse_angle
from rollcast.solvers.answers import Answer
from rollcast.solvers.command import ROLL_FILE, read_roll
from rollcast.study.attempts import Ending, receive
from rollcast.study.conclusion import conclude, note_estimate
from rollcast.study.config import ConfigLike, Overrides
from rollcast.study.config_loading import load_config
from rollcast.study.folder import case_for_folder, open_book, reopen_book
from rollcast.study.folder_runners import reading_runner
from rollcast.study.ledger import Ledger, Run
from rollcast.study.lock import driving
from rollcast.study.outputs import refuse_other_output
from rollcast.study.result import Result
from rollcast.study.run_book import RunBook

_FILE_SOLVERS = ("manual", "command", "openfoam")


def ask(
    config: ConfigLike,
    out: str | os.PathLike[str],
    overrides: Overrides = None,
    *,
    count: int | None = None,
    accept_solver_change: bool = False,
) -> list[Path]:
    """Write the next episodes, and return the folders of all runs that await a result.

    New runs are added until `count` await one (by default `runs.parallel`), so asking twice does no
    harm. No folder is returned once the study is complete.
    """
    settings, folder = load_config(config, overrides), Path(out).absolute()
    if settings.solver.kind not in _FILE_SOLVERS:
        raise settings.source.error(
            "solver.kind", 'rollcast ask needs a solver that works on files. Set solver.kind = "manual".'
        )
    if count is not None and count < 1:
        raise InputError(f"--count is {count}. It must be at least 1.")
    refuse_other_output(folder, "run")
    runner, case = reading_runner(settings), case_for_folder(settings, folder, False, accept_solver_change)
    with driving(folder), closing(Ledger(folder, create=True)) as ledger:
        book = open_book(case, ledger, True, accept_solver_change)
        sampler = book.restored_sampler()
        while len(members := sampler.ask((count or settings.runs.parallel) - len(book.pending()))):
            book.request(members, sampler)
        for run in book.pending():
            runner.prepare(run.folder(folder), book.episode(run))
        return [run.folder(folder) for run in book.pending()]


def tell(
    out: str | os.PathLike[str],
    run: int | None = None,
    *,
    file: str | os.PathLike[str] | None = None,
    peak: float | str | None = None,
    failed: str | None = None,
    report: bool = True,
) -> Result:
    """Take results, and give the estimate so far.

    With only `out`, it reads every awaited run's folder that holds a result. For one `run`, give
    its trace as a `file`, its target group's largest |roll| as `peak` (rad, or "35 deg"), or the
    reason why it `failed`. An unsound result is refused, and its run stays open.
    """
    folder = Path(out).absolute()
    given = [value for value in (file, peak, failed) if value is not None]
    if len(given) > 1 or (given and run is None):
        raise InputError("give --run NUMBER with one of --file, --peak and --failed.")
    with closing(Ledger(folder)) as ledger, driving(folder):
        book = reopen_book(ledger)
        if book.case.config.solver.kind not in _FILE_SOLVERS:
            raise InputError(f"the study in {folder} runs its solver itself. Resume it with rollcast run.")
        awaited = book.pending() if run is None else [_open_run(book, run)]
        taken, refusals = 0, []
        for each in awaited:
            try:
                if failed is not None:
                    book.fail(each, Ending(reason=failed), retries=-1)
                elif given or run is not None or _holds_result(each.folder(folder)):
                    book.succeed([(each, _answer(book, each, file, peak), 0.0)])
                else:
                    continue
                taken += 1
            except SolverError as error:
                refusals.append(f"run {each.number} ({each.folder(folder)}): {error}")
        sampler = book.restored_sampler()
        note_estimate(book, sampler)
        result = conclude(book, sampler, report) if taken or not awaited else None
    if refusals:
        raise InputError(
            "\n".join([*refusals, f"{taken} other results were taken. Mend these and tell again."])
        )
    if result is None:
        raise InputError(
            f"no awaited run in {folder / 'runs'} has a result. Put {ROLL_FILE} in a run's folder."
        )
    return result


def _holds_result(folder: Path) -> bool:
    return (folder / ROLL_FILE).exists() or (folder / "postProcessing").exists()


def _open_run(book: RunBook, number: int) -> Run:
    run = book.runs.get(number)
    if run is None or run.state == "done":
        awaited = ", ".join(str(run.number) for run in book.pending()) or "none"
        raise InputError(
            f"run {number} {'has its result already' if run else 'does not exist'}. Awaited: {awaited}."
        )
    return run


def _answer(book: RunBook, run: Run, file: str | os.PathLike[str] | None, peak: float | str | None) -> Answer:
    config, episode = book.case.config, book.episode(run)
    unit = getattr(config.solver, "roll_unit", None)
    if file is not None:
        return receive(config, episode(), lambda _: read_roll(Path(file), unit), converted=True)
    if peak is None:
        return reading_runner(config).read(run.folder(book.folder), episode)
    try:
        value, converted = float(peak), False
    except ValueError:
        try:
            value, converted = parse_angle(str(peak)), True
        except ValueError as error:
            raise InputError(f"--peak: {error}") from None
    return receive(config, episode(), lambda _: value, converted)
