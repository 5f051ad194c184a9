"""What a study gives back."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from rollcast.cautions import codes_of
from rollcast.errors import InputError
from rollcast.estimate import Interval
from rollcast.results.common import IntervalRecord
from rollcast.results.run import RunResult

if TYPE_CHECKING:
    from pandas import DataFrame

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

    @property
    def warning_codes(self) -> list[str]:
        """A code for each of the `warnings`, which stays the same when its sentence is reworded."""
        return self.data.get("warning_codes") or codes_of(self.warnings)

    @property
    def tables(self) -> dict[str, "DataFrame"]:
        """Every table of the command, by the name of its CSV file. They exist with ``report=False`` too."""
        from pandas import DataFrame

        from rollcast.report.findings import findings

        if "format_version" not in self.data:  # a dry run
            return {}
        if self.data["command"] == "groups":
            return {"groups": _read_table(self.folder / "groups.csv")}
        if self.data["command"] == "run":
            study = Result(self.folder, self.data)
            curve = study.exceedance_curve
            tables = {"runs": study.runs} | ({} if curve is None else {"exceedance-curve": curve})
            return tables | {table.name: DataFrame(table.exact) for table in findings(self.data)[1]}
        return {table.name: DataFrame(table.exact) for table in findings(self.data)[1]}


@dataclass(frozen=True)
class Result(Output):
    """The answer of a study. Each figure is an `Interval` with `value`, `low` and `high`."""

    @property
    def upcrossings_per_hour(self) -> Interval | None:
        """How many times an hour the ship rolls past the threshold, to either side, where the sampler gives it."""
        return _interval(self._run.get("upcrossings_per_hour"))

    @property
    def probability(self) -> Interval:
        """The chance that the ship rolls past the threshold in one wave group."""
        return Interval(**self._run["probability"])

    @property
    def rate_per_hour(self) -> Interval | None:
        """The wave groups an hour in which the ship rolls past the threshold. It is None for a test problem."""
        return _interval(self._run.get("rate_per_hour"))

    @property
    def time_fraction(self) -> Interval | None:
        """The share of time spent past the threshold, where the sampler gives it."""
        return _interval(self._run.get("time_fraction"))

    @property
    def groups(self) -> int:
        """The number of groups in the sea."""
        return self._run["groups"]

    @property
    def solver_runs(self) -> int:
        """The number of runs that have finished, failed ones included."""
        return self._run["solver_runs"]

    @property
    def runs(self) -> "DataFrame":
        """One row for each run. It is read from runs.csv in the study's folder each time."""
        return _read_table(self.folder / "runs.csv")

    @property
    def exceedance_curve(self) -> "DataFrame | None":
        """The probability (`value`, `low`, `high`) at each `threshold` in rad, from `trace` and `stratified`."""
        from pandas import DataFrame

        return DataFrame(self._run["exceedance_curve"]) if "exceedance_curve" in self._run else None

    @property
    def _run(self) -> RunResult:
        return cast(RunResult, self.data)


def _interval(record: IntervalRecord | None) -> Interval | None:
    return Interval(**record) if record else None


def _read_table(path: Path) -> "DataFrame":
    import pandas as pd

    try:
        # Only an empty cell is missing: a run may have failed for the reason "NaN".
        table = pd.read_csv(path, keep_default_na=False, na_values=[""], dtype={"failure": object})
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Give its command again.") from None
    if "failure" in table:  # without the mark that keeps a spreadsheet from taking it for a formula
        table["failure"] = table["failure"].fillna("").str.replace(r"^'(\s*[=+@-])", r"\1", regex=True)
    return table
