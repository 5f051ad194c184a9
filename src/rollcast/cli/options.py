"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

ConfigFile = Annotated[Path, typer.Argument(metavar="CONFIG", help="A TOML file; rollcast init writes one.")]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The output folder of an earlier command.")]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The output folder. Default: out/ and the file's name.")
]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="SECTION.KEY=VALUE", help="Replace a value of the config. An empty value removes it."
    ),
]
AcceptSolverChange = Annotated[
    bool, typer.Option("--accept-solver-change", help="Resume the study although the solver has changed.")
]
Column = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The heading of the column to read, or its number, counted from 1."),
]
Unit = Annotated[str | None, typer.Option(help="The unit of the values, if the file does not state it.")]
TimeStep = Annotated[float | None, typer.Option(help="Seconds between rows, if there are no times.")]
DayFirst = Annotated[
    bool | None,
    typer.Option("--day-first/--month-first", help="Whether a date such as 01/02/2024 has the day first."),
]


def out_folder(out: Path | None, file: Path, suffix: str = "") -> Path:
    """The folder that --out names, or its default."""
    return out or Path("out", file.stem + suffix)
