"""rollcast ask."""

from typing import Annotated

import typer

import rollcast
from rollcast.cli.options import AcceptSolverChange, ConfigFile, Out, Set, out_folder
from rollcast.cli.printing import say


def command(
    config: ConfigFile,
    out: Out = None,
    count: Annotated[
        int | None,
        typer.Option("--count", "-n", help="How many runs should be open. Default: runs.parallel."),
    ] = None,
    overrides: Set = None,
    accept_solver_change: AcceptSolverChange = False,
) -> None:
    """Write the next episodes, for runs made by hand."""
    folders = rollcast.ask(
        config, out_folder(out, config), overrides, count=count, accept_solver_change=accept_solver_change
    )
    for folder in folders:
        say(str(folder))
    advice = (
        "Put each run's result in its folder, then use rollcast tell."
        if folders
        else "The study is complete."
    )
    say(advice, error=True)
