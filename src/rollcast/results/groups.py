"""The result of `groups`. Lengths are in m and times in s."""

from typing import Literal

from rollcast.results.common import Remarks
from rollcast.results.extremes import Gap


class GroupsResult(Remarks):
    command: Literal["groups"]
    name: str
    hs: float
    tp: float
    groups: int
    groups_per_hour: float
    duration: float
    median_amplitude: float
    median_length: float
    median_fit_quality: float
    gaps: list[Gap]
    dropouts: list[float]
