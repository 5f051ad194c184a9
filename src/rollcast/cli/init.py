"""rollcast init."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

import rollcast
from rollcast.cli.printing import say


def command(
    path: Annotated[Path, typer.Argument(help="A new file, or a folder.")] = Path("study.toml"),
) -> None:
    """Write a commented config to start from."""
    written = rollcast.init(path)
    say(f"Wrote {written}. Edit it, then try it with: rollcast check {shlex.quote(str(written))}")
