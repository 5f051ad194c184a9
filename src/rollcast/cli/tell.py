"""rollcast tell."""

from pathlib import Path
from typing import Annotated

import typer

import rollcast
from rollcast.cli.options import Folder
from rollcast.cli.printing import say_result


def command(
    folder: Folder,
    run: Annotated[
        int | None, typer.Option(help="One run's number. Default: all that have a result.")
    ] = None,
    file: Annotated[Path | None, typer.Option(help="That run's table of time and roll.")] = None,
    peak: Annotated[
        str | None, typer.Option(help='That run\'s largest |roll| in its group, as in "35 deg".')
    ] = None,
    failed: Annotated[str | None, typer.Option(metavar="REASON", help="Give that run up.")] = None,
) -> None:
    """Take the results of runs made by hand."""
    say_result(rollcast.tell(folder, run, file=file, peak=peak, failed=failed))
