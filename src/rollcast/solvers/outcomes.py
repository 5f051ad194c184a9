"""What solver runs say about their groups."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from enum import IntEnum
from typing import Any

import numpy as np

from rollcast.arrays import Flags, Floats, Ints


class GroupStatus(IntEnum):
    """How a group's run ended."""

    UPRIGHT = 0
    CAPSIZED = 1  # within the group: it exceeds every threshold, and its peak is censored
    VOID = 2  # capsized in the lead-in: the run says nothing about its own group
    FAILED = 3  # the solver gave no usable answer


@dataclass(frozen=True)
class Trace:
    """Roll (rad) at times (s) since the episode began. The times may be uneven.

    `others` has those of "surge", "sway", "heave" (m), "pitch", "yaw" (rad), "lateral_acceleration" (m/s²) and
    "elevation" (m, the wave that was really made) that the solver gave, at the same times.
    """

    time: Floats
    roll: Floats
    others: Mapping[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class Outcomes:
    """One row a group. Figures that a run did not give are NaN."""

    member: Ints
    status: Ints
    peak: Floats  # the largest |roll|; the capsize angle for a capsize
    seconds_above: Floats
    upcrossings: Floats
    capsizes: Floats
    failures: Floats  # they depend on the groups before, so they add up only along an unbroken run
    trace: Any  # an object array: each run's whole Trace, or None

    @classmethod
    def of_peaks(cls, member: Any, peak: Any, status: Any = GroupStatus.UPRIGHT) -> "Outcomes":
        """Outcomes of runs that gave no trace."""
        member = np.asarray(member, dtype=np.int64)
        status = np.full(member.size, status, dtype=np.int64)
        return cls(
            member,
            status,
            np.full(member.size, peak, dtype=float),
            np.full(member.size, np.nan),
            np.full(member.size, np.nan),
            (status == GroupStatus.CAPSIZED).astype(float),
            np.full(member.size, np.nan),
            np.full(member.size, None, dtype=object),
        )

    @classmethod
    def join(cls, parts: Sequence["Outcomes"]) -> "Outcomes":
        """The rows of all parts, in order."""
        if not parts:
            return cls.of_peaks([], [])
        return cls(*(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(cls)))

    def __len__(self) -> int:
        return self.member.size

    def __getitem__(self, rows: Any) -> "Outcomes":
        return Outcomes(*(getattr(self, f.name)[rows] for f in fields(self)))

    @property
    def counts(self) -> Flags:
        """Which rows say something about their group."""
        return self.status <= GroupStatus.CAPSIZED

    def exceeds(self, threshold: float) -> Flags:
        """Which groups rolled past the threshold."""
        return (self.status == GroupStatus.CAPSIZED) | (
            (self.status == GroupStatus.UPRIGHT) & (self.peak > threshold)
        )
