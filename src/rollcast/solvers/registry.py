"""The kinds of outside solver. Each is imported when it is used."""

from pkgutil import resolve_name

from rollcast.solvers.protocol import Solver
from rollcast.solvers.run_folder import Settings

SOLVERS = {
    "python": "rollcast.solvers.python:PythonSolver",
    "command": "rollcast.solvers.command:CommandSolver",
    "manual": "rollcast.solvers.command:CommandSolver",
    "openfoam": "rollcast.solvers.openfoam.solver:OpenFoamSolver",
    "umbridge": "rollcast.solvers.umbridge:UmbridgeSolver",
}


def make_solver(kind: str, settings: Settings) -> Solver:
    """A solver from its kind and the fields of its dataclass."""
    return resolve_name(SOLVERS[kind])(**settings)
