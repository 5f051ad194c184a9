"""rollcast lead-in."""

from typing import Annotated

import typer

import rollcast
from rollcast.cli.options import ConfigFile, Out, Set, out_folder
from rollcast.cli.printing import say_findings


def command(
    config: ConfigFile,
    out: Out = None,
    overrides: Set = None,
    tolerance: Annotated[float, typer.Option(help="The relative error to allow in the probability.")] = 0.05,
) -> None:
    """Recommend a number of lead groups, from a cheap ship model."""
    folder = out_folder(out, config, "-lead-in")
    say_findings(rollcast.lead_in(config, folder, overrides, tolerance=tolerance, progress=True))
