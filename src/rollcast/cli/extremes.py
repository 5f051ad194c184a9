"""rollcast extremes."""

from pathlib import Path
from typing import Annotated, Any

import typer

import rollcast
from rollcast.cli.options import Column, DayFirst, Out, TimeStep, Unit, out_folder
from rollcast.cli.printing import say_findings


def command(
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
