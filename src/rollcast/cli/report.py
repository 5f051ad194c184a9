"""rollcast report."""

import rollcast
from rollcast.cli.options import Folder
from rollcast.cli.printing import say


def command(folder: Folder) -> None:
    """Write a folder's report again, with no solver run."""
    say(f"Report: {rollcast.write_report(folder).report}")
