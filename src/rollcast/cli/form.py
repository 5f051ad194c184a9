"""rollcast form."""

from typing import Annotated

import typer

import rollcast
from rollcast.cli.options import AcceptSolverChange, ConfigFile, Out, Set, out_folder
from rollcast.cli.printing import say, say_findings, say_remarks


def command(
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
