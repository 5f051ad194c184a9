"""rollcast sweep."""

import rollcast
from rollcast.cli.options import ConfigFile, Out, Set, out_folder
from rollcast.cli.printing import say_findings


def command(config: ConfigFile, out: Out = None, overrides: Set = None) -> None:
    """Compare at each combination of the values under [sweep]. The same command resumes."""
    say_findings(rollcast.sweep(config, out_folder(out, config, "-sweep"), overrides, progress=True))
