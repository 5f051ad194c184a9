"""The result of `groups`. Lengths are in m and times in s."""

from typing import Literal, TypedDict

from rollcast.results.extremes import Gap


class GroupsResult(TypedDict):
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
    notes: list[str]
    warnings: list[str]
