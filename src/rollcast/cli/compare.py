"""rollcast compare."""

import rollcast
from rollcast.cli.options import ConfigFile, Out, Set, out_folder
from rollcast.cli.printing import say_findings


def command(config: ConfigFile, out: Out = None, overrides: Set = None) -> None:
    """Compare samplers over many trials. The same command resumes."""
    say_findings(rollcast.compare(config, out_folder(out, config, "-compare"), overrides, progress=True))
