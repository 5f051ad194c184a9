"""rollcast run."""

import rollcast
from rollcast.cli.options import AcceptSolverChange, ConfigFile, Out, Set, out_folder
from rollcast.cli.printing import say_result


def command(
    config: ConfigFile,
    out: Out = None,
    overrides: Set = None,
    accept_solver_change: AcceptSolverChange = False,
) -> None:
    """Run a study. The same command resumes it."""
    folder = out_folder(out, config)
    say_result(
        rollcast.run(config, folder, overrides, accept_solver_change=accept_solver_change, progress=True)
    )
