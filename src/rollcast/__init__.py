"""How often a ship rolls past a dangerous angle, from about a hundred solver runs.

The names in `__all__` are the public interface. The subpackages are not: they may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rollcast.episode import Episode
    from rollcast.errors import InputError, RollcastError
    from rollcast.estimate import Interval
    from rollcast.study.by_hand import ask, tell
    from rollcast.study.check import check
    from rollcast.study.compare import compare
    from rollcast.study.extremes import fit_extremes
    from rollcast.study.form.command import form
    from rollcast.study.groups import groups
    from rollcast.study.lead_in import lead_in
    from rollcast.study.rebuild import write_report
    from rollcast.study.result import Output, Result
    from rollcast.study.run import run
    from rollcast.study.starter import init
    from rollcast.study.status import status
    from rollcast.study.sweep import sweep
    from rollcast.surrogates.vhgp import VHGP

__all__ = [
    "VHGP",
    "Episode",
    "InputError",
    "Interval",
    "Output",
    "Result",
    "RollcastError",
    "ask",
    "check",
    "compare",
    "fit_extremes",
    "form",
    "groups",
    "init",
    "lead_in",
    "run",
    "status",
    "sweep",
    "tell",
    "write_report",
]

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "VHGP": "surrogates.vhgp",
    "Episode": "episode",
    "InputError": "errors",
    "Interval": "estimate",
    "Output": "study.result",
    "Result": "study.result",
    "RollcastError": "errors",
    "ask": "study.by_hand",
    "check": "study.check",
    "fit_extremes": "study.extremes",
    "form": "study.form.command",
    "groups": "study.groups",
    "init": "study.starter",
    "compare": "study.compare",
    "lead_in": "study.lead_in",
    "sweep": "study.sweep",
    "run": "study.run",
    "status": "study.status",
    "tell": "study.by_hand",
    "write_report": "study.rebuild",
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
