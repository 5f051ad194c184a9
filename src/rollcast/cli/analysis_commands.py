"""The commands that compare methods, or analyse a record."""

from pathlib import Path
from typing import Annotated, Any

import typer

import rollcast
from rollcast.cli.options import (
    AcceptSolverChange,
    Column,
    ConfigFile,
    DayFirst,
    Out,
    Set,
    TimeStep,
    Unit,
    out_folder,
)
from rollcast.cli.printing import say, say_findings, say_remarks


def compare(config: ConfigFile, out: Out = None, overrides: Set = None) -> None:
    """Compare samplers over many trials. The same command resumes."""
    say_findings(rollcast.compare(config, out_folder(out, config, "-compare"), overrides, progress=True))


def sweep(config: ConfigFile, out: Out = None, overrides: Set = None) -> None:
    """Compare at each combination of the values under [sweep]. The same command resumes."""
    say_findings(rollcast.sweep(config, out_folder(out, config, "-sweep"), overrides, progress=True))


def lead_in(
    config: ConfigFile,
    out: Out = None,
    overrides: Set = None,
    tolerance: Annotated[float, typer.Option(help="The relative error to allow in the probability.")] = 0.05,
) -> None:
    """Recommend a number of lead groups, from a cheap ship model."""
    folder = out_folder(out, config, "-lead-in")
    say_findings(rollcast.lead_in(config, folder, overrides, tolerance=tolerance, progress=True))


def form(
    config: ConfigFile,
    out: Out = None,
    overrides: Set = None,
    accept_solver_change: AcceptSolverChange = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check the config and state the cost.")] = False,
) -> None:
    """Find the design point by FORM, and set other methods beside it."""
    output = rollcast.form(
        config,
        out_folder(out, config, "-form"),
        overrides,
        accept_solver_change=accept_solver_change,
        dry_run=dry_run,
        progress=not dry_run,
    )
    if dry_run:
        say(output.data["cost"])
        say_remarks(output.data)
    else:
        say_findings(output)


def long_term(
    config: ConfigFile,
    out: Out = None,
    overrides: Set = None,
    accept_solver_change: AcceptSolverChange = False,
) -> None:
    """Give the failures a year over a table of sea states. The same command resumes."""
    folder = out_folder(out, config, "-long-term")
    say_findings(
        rollcast.long_term(
            config, folder, overrides, accept_solver_change=accept_solver_change, progress=True
        )
    )


def groups(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table of time and elevation.")],
    out: Out = None,
    column: Column = None,
    unit: Unit = None,
    time_step: TimeStep = None,
    day_first: DayFirst = None,
) -> None:
    """Cut a measured wave record into groups."""
    folder = out_folder(out, file, "-groups")
    say_findings(
        rollcast.groups(file, folder, column=column, unit=unit, time_step=time_step, day_first=day_first)
    )


def extremes(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table of time and a response.")],
    out: Out = None,
    column: Column = None,
    exposure: Annotated[
        str, typer.Option(metavar="SECONDS", help='The time for the maximum; or as "3 h".')
    ] = "10800",
    start: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Leave out what comes before.")
    ] = None,
    end: Annotated[float | None, typer.Option(metavar="SECONDS", help="Leave out what comes after.")] = None,
    side: Annotated[str, typer.Option(metavar="max|min|both", help="both is the largest in size.")] = "max",
    split: Annotated[
        float | None,
        typer.Option(metavar="HZ", help="Also analyse the parts below and above this frequency."),
    ] = None,
    threshold: Annotated[
        float | None, typer.Option(help="For peaks over threshold, in the file's unit.")
    ] = None,
    decluster: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Exceedances this near are one cluster.")
    ] = None,
    keep_spikes: Annotated[
        bool, typer.Option("--keep-spikes", help="Take leaps of a sample for real.")
    ] = False,
    unit: Unit = None,
    time_step: TimeStep = None,
    day_first: DayFirst = None,
) -> None:
    """Give the largest value to expect of a measured response."""
    reading: dict[str, Any] = {"column": column, "unit": unit, "time_step": time_step, "day_first": day_first}
    reading |= {"start": start, "end": end}
    fitting: dict[str, Any] = {"side": side, "split": split, "threshold": threshold, "decluster": decluster}
    folder = out_folder(out, file, "-extremes")
    say_findings(
        rollcast.fit_extremes(file, folder, exposure=exposure, keep_spikes=keep_spikes, **reading, **fitting)
    )


def learn(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Tables of time, elevation, roll and perhaps sway."),
    ],
    out: Out = None,
    test: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A record that is only predicted.")
    ] = None,
    scale: Annotated[float, typer.Option(help="The ship's length over the model's.")] = 1.0,
    time_step: TimeStep = None,
) -> None:
    """Learn a ship from records of its waves and its roll."""
    folder = out_folder(out, files[0], "-learn")
    say_findings(rollcast.learn(files, folder, test=test, scale=scale, time_step=time_step))
