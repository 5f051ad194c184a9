"""How often a ship rolls past a dangerous angle, from about an hour of simulated sea.

The names in `__all__` are the public interface. The subpackages are not: they may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rollcast.commands.ask_tell import ask, tell
    from rollcast.commands.calibrate import calibrate
    from rollcast.commands.check import check
    from rollcast.commands.compare.command import compare
    from rollcast.commands.compare.sweep import sweep
    from rollcast.commands.extremes.command import fit_extremes
    from rollcast.commands.form.command import form
    from rollcast.commands.groups import groups
    from rollcast.commands.init import init
    from rollcast.commands.lead_in import lead_in
    from rollcast.commands.learn.command import learn
    from rollcast.commands.long_term.command import long_term
    from rollcast.commands.polar import polar
    from rollcast.commands.report import write_report
    from rollcast.commands.run import run
    from rollcast.commands.ship.command import ship
    from rollcast.commands.status import status
    from rollcast.episode import Episode
    from rollcast.errors import InputError, RollcastError
    from rollcast.estimate import Interval
    from rollcast.notebook.builtin_ship import BuiltinShip
    from rollcast.notebook.learned_ship import LearnedShip
    from rollcast.notebook.rates import ExceedanceRate, exceedance_rate
    from rollcast.notebook.spectrum import Spectrum
    from rollcast.storage.result import Output, Result
    from rollcast.surrogates.vhgp import VHGP

__all__ = [
    "VHGP",
    "BuiltinShip",
    "Episode",
    "ExceedanceRate",
    "InputError",
    "Interval",
    "LearnedShip",
    "Output",
    "Result",
    "RollcastError",
    "Spectrum",
    "ask",
    "calibrate",
    "check",
    "compare",
    "exceedance_rate",
    "fit_extremes",
    "form",
    "groups",
    "init",
    "lead_in",
    "learn",
    "long_term",
    "polar",
    "run",
    "ship",
    "status",
    "sweep",
    "tell",
    "write_report",
]

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "VHGP": "surrogates.vhgp",
    "BuiltinShip": "notebook.builtin_ship",
    "Episode": "episode",
    "ExceedanceRate": "notebook.rates",
    "InputError": "errors",
    "Interval": "estimate",
    "LearnedShip": "notebook.learned_ship",
    "Output": "storage.result",
    "Result": "storage.result",
    "RollcastError": "errors",
    "Spectrum": "notebook.spectrum",
    "ask": "commands.ask_tell",
    "calibrate": "commands.calibrate",
    "check": "commands.check",
    "exceedance_rate": "notebook.rates",
    "fit_extremes": "commands.extremes.command",
    "form": "commands.form.command",
    "groups": "commands.groups",
    "init": "commands.init",
    "compare": "commands.compare.command",
    "lead_in": "commands.lead_in",
    "learn": "commands.learn.command",
    "long_term": "commands.long_term.command",
    "polar": "commands.polar",
    "sweep": "commands.compare.sweep",
    "run": "commands.run",
    "ship": "commands.ship.command",
    "status": "commands.status",
    "tell": "commands.ask_tell",
    "write_report": "commands.report",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        from importlib.metadata import version

        return version("rollcast")
    if name not in _HOMES:
        raise AttributeError(f"module 'rollcast' has no attribute {name!r}")
    return getattr(import_module(f"rollcast.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
