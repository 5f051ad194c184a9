"""What a study gives back."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rollcast.estimate import Interval

RESULT_FORMAT = 1
RESULT_FILE = "result.json"
FIGURE_DATA_FILE = "figure-data.json"
REPORT_FILE = "report.html"


@dataclass(frozen=True)
class Output:
    """A command's output folder, and the content of its result.json."""

    folder: Path
    data: dict[str, Any] = field(repr=False)

    @property
    def report(self) -> Path:
        """The path of report.html."""
        return self.folder / REPORT_FILE

    @property
    def warnings(self) -> list[str]:
        """Sentences to read before trusting the figures."""
        return self.data["warnings"]


@dataclass(frozen=True)
class Result(Output):
    """The answer of a study. Each figure is an `Interval` with `value`, `low` and `high`."""

    @property
    def probability(self) -> Interval:
        """The chance that the ship rolls past the threshold in one wave group."""
        return Interval(**self.data["probability"])

    @property
    def rate_per_hour(self) -> Interval | None:
        """Groups an hour in which it does. None for a test problem."""
        return self._interval("rate_per_hour")

    @property
    def time_fraction(self) -> Interval | None:
        """The share of time spent past the threshold, where the sampler gives it."""
        return self._interval("time_fraction")

    @property
    def groups(self) -> int:
        """The number of groups in the sea."""
        return self.data["groups"]

    @property
    def solver_runs(self) -> int:
        """The number of runs that have finished, failed ones included."""
        return self.data["solver_runs"]

    def _interval(self, key: str) -> Interval | None:
        return Interval(**self.data[key]) if key in self.data else None
