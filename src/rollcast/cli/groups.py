"""rollcast groups."""

from pathlib import Path
from typing import Annotated

import typer

import rollcast
from rollcast.cli.options import Column, DayFirst, Out, TimeStep, Unit, out_folder
from rollcast.cli.printing import say, say_remarks


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table of time and elevation.")],
    out: Out = None,
    column: Column = None,
    unit: Unit = None,
    time_step: TimeStep = None,
    day_first: DayFirst = None,
) -> None:
    """Cut a measured wave record into groups."""
    folder = out_folder(out, file, "-groups")
    output = rollcast.groups(file, folder, column=column, unit=unit, time_step=time_step, day_first=day_first)
    data = output.data
    say(
        f"Hs {data['hs']:.2f} m, Tp {data['tp']:.1f} s, {data['groups']:,} groups ({data['groups_per_hour']:.1f} an hour)"
    )
    say(f"Median group: amplitude {data['median_amplitude']:.2f} m, length {data['median_length']:.1f} s")
    say_remarks(data)
    say(f"Report: {output.report}")
