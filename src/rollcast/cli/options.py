"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

ConfigFile = Annotated[Path, typer.Argument(metavar="CONFIG", help="A TOML file; rollcast init writes one.")]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The --out of an earlier command.")]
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
    bool, typer.Option("--accept-solver-change", help="Go on although the solver has changed.")
]
Column = Annotated[
    str | None, typer.Option(metavar="NAME", help="The values' heading, or its number from 1.")
]
Unit = Annotated[str | None, typer.Option(help="The values' unit, if the file states none.")]
TimeStep = Annotated[float | None, typer.Option(help="Seconds between rows, if there are no times.")]
DayFirst = Annotated[bool | None, typer.Option("--day-first/--month-first", help="The order in dates.")]


def out_folder(out: Path | None, file: Path, suffix: str = "") -> Path:
    """The folder that --out names, or its default."""
    return out or Path("out", file.stem + suffix)
