"""The two things that samplers are judged against: every episode, and the unbroken sea."""

from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np

from rollcast.commands.run import run_to_the_end
from rollcast.config.case import Case
from rollcast.durable import write_whole
from rollcast.errors import InputError
from rollcast.estimate import Estimate
from rollcast.npz import pack_arrays, unpack_arrays
from rollcast.sea.groups import Groups
from rollcast.solvers.outcomes import Outcomes
from rollcast.study.loop import run_in_bulk

_FILE = "references.npz"
_COLUMNS = [field.name for field in fields(Outcomes) if field.name != "trace"]
_STORED_AS = {"status": "fate"}


class NothingToCompare(InputError):
    """No member passes the threshold."""


@dataclass(frozen=True, eq=False)
class References:
    """Every member's outcome. There is no `continuous` for a test problem or a solver without traces."""

    exhaustive: Outcomes
    continuous: Outcomes | None
    groups: Groups | None

    def estimate(self, case: Case, kind: str) -> Estimate:
        """What the sampler of that name makes of its table."""
        sampler = case.sampler(kind, 0)
        sampler.tell(getattr(self, kind))
        return sampler.estimate()

    def save(self, folder: Path) -> None:
        arrays = {
            f"groups.{name}": column
            for name, column in (self.groups.columns() if self.groups else {}).items()
        }
        for kind in ("exhaustive", "continuous"):
            if (table := getattr(self, kind)) is not None:
                arrays |= {f"{kind}.{_STORED_AS.get(name, name)}": getattr(table, name) for name in _COLUMNS}
        write_whole(folder / _FILE, pack_arrays(arrays))

    @classmethod
    def load(cls, folder: Path) -> "References | None":
        """Those that were saved in a folder, if any were."""
        if not (folder / _FILE).exists():
            return None
        tables: dict[str, dict[str, np.ndarray]] = {}
        for key, column in unpack_arrays((folder / _FILE).read_bytes()).items():
            table, _, name = key.partition(".")
            tables.setdefault(table, {})["status" if name == _STORED_AS["status"] else name] = column
        groups = Groups(**tables.pop("groups")) if "groups" in tables else None
        # Older files lack some columns, which stay unknown.
        found = {kind: replace(Outcomes.of_peaks(t["member"], np.nan), **t) for kind, t in tables.items()}
        return cls(found["exhaustive"], found.get("continuous"), groups)


def compute_references(case: Case, folder: Path, progress: bool) -> References:
    """Run both. An outside solver's runs are studies of their own in `folder`, so none is lost."""

    def outcomes(kind: str) -> Outcomes:
        config = replace(case.config, sampler=case.config.sampler.model_copy(update={"kind": kind}))
        own = replace(case, config=config).for_sampler(kind)
        if config.is_instant:
            run_in_bulk(own, sampler := own.sampler(kind, 0), progress)
            return sampler.results
        return run_to_the_end(own, folder / kind, progress).results

    exhaustive, episodes = outcomes("exhaustive"), case.population.episodes
    if not exhaustive.exceeds(case.config.target.threshold).any():
        raise NothingToCompare(
            f"{case.config.source.name}: no group of this sea passes target.threshold, so there is nothing "
            f"to compare against. The largest response is {np.nanmax(exhaustive.peak):.3g}. "
            "Lower the threshold, or set a longer sea.duration."
        )
    has_traces = episodes is not None and not np.isnan(exhaustive.seconds_above[exhaustive.counts]).any()
    return References(
        exhaustive, outcomes("continuous") if has_traces else None, episodes.groups if episodes else None
    )
