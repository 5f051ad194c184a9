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
    """Measure the errors of samplers over many trials.

    It needs a quick solver. Give the same command again to resume.
    """
    say_findings(rollcast.compare(config, out_folder(out, config, "-compare"), overrides, progress=True))


def sweep(config: ConfigFile, out: Out = None, overrides: Set = None) -> None:
    """Repeat a comparison with different settings.

    It makes one for each combination of the values under [sweep]. Give the same command again to resume.
    """
    say_findings(rollcast.sweep(config, out_folder(out, config, "-sweep"), overrides, progress=True))


def lead_in(
    config: ConfigFile,
    out: Out = None,
    overrides: Set = None,
    tolerance: Annotated[
        float, typer.Option(help="The largest relative error of the probability to accept.")
    ] = 0.05,
) -> None:
    """Recommend a length of lead-in, from a cheap ship model."""
    folder = out_folder(out, config, "-lead-in")
    say_findings(rollcast.lead_in(config, folder, overrides, tolerance=tolerance, progress=True))


def form(
    config: ConfigFile,
    out: Out = None,
    overrides: Set = None,
    accept_solver_change: AcceptSolverChange = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only check the config and show the cost.")
    ] = False,
) -> None:
    """Find the most probable waves that cause a large roll.

    It uses the first-order reliability method (FORM), and compares its rate with those of other methods.
    """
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
        say_remarks(output.data, output.data["cost"])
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


def polar(
    config: ConfigFile,
    out: Out = None,
    overrides: Set = None,
    accept_solver_change: AcceptSolverChange = False,
) -> None:
    """Show at which headings and speeds a ship rolls too far, in one sea state. The same command resumes."""
    folder = out_folder(out, config, "-polar")
    say_findings(
        rollcast.polar(config, folder, overrides, accept_solver_change=accept_solver_change, progress=True)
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
        str, typer.Option(metavar="SECONDS", help='The exposure time, in seconds or as in "3 h".')
    ] = "10800",
    start: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Use the record from this time on.")
    ] = None,
    end: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Use the record up to this time.")
    ] = None,
    side: Annotated[
        str,
        typer.Option(metavar="max|min|both", help="Analyse the highest, lowest or largest absolute values."),
    ] = "max",
    split: Annotated[
        float | None,
        typer.Option(metavar="HZ", help="Also analyse the parts below and above this frequency."),
    ] = None,
    threshold: Annotated[
        float | None, typer.Option(help="The level for peaks over threshold, in the file's unit.")
    ] = None,
    decluster: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Exceedances within this time form one cluster.")
    ] = None,
    keep_spikes: Annotated[
        bool, typer.Option("--keep-spikes", help="Treat spikes of one or two samples as real.")
    ] = False,
    unit: Unit = None,
    time_step: TimeStep = None,
    day_first: DayFirst = None,
) -> None:
    """Estimate the largest value of a measured response."""
    reading: dict[str, Any] = {"column": column, "unit": unit, "time_step": time_step, "day_first": day_first}
    reading |= {"start": start, "end": end}
    fitting: dict[str, Any] = {"side": side, "split": split, "threshold": threshold, "decluster": decluster}
    folder = out_folder(out, file, "-extremes")
    say_findings(
        rollcast.fit_extremes(file, folder, exposure=exposure, keep_spikes=keep_spikes, **reading, **fitting)
    )


def _column_option(name: str) -> Any:
    return typer.Option(metavar="COLUMN", help=f"The heading of the {name}, or its number from 1.")


def learn(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Tables of time, elevation and roll. Sway is optional."),
    ],
    out: Out = None,
    test: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A record to test the ship on. It is not learned from."),
    ] = None,
    ship: Annotated[
        Path | None,
        typer.Option(
            metavar="CONFIG", help="Learn a correction to this config's hull, for all headings and speeds."
        ),
    ] = None,
    scale: Annotated[float, typer.Option(help="The ship's length divided by the model's.")] = 1.0,
    time_step: TimeStep = None,
    elevation_column: Annotated[str | None, _column_option("elevation")] = None,
    roll_column: Annotated[str | None, _column_option("roll")] = None,
    sway_column: Annotated[str | None, _column_option("sway")] = None,
    time_column: Annotated[str | None, _column_option("time")] = None,
) -> None:
    """Learn a ship from records of its waves and its roll."""
    folder = out_folder(out, files[0], "-learn")
    flags = {"elevation": elevation_column, "roll": roll_column, "sway": sway_column, "time": time_column}
    columns = {name: column for name, column in flags.items() if column is not None}
    say_findings(
        rollcast.learn(files, folder, test=test, scale=scale, time_step=time_step, columns=columns, ship=ship)
    )
