"""The wave groups of a measured record, in sentences."""

from rollcast.report.text import Table, duration, number
from rollcast.results.groups import GroupsResult


def groups_findings(result: GroupsResult) -> tuple[list[str], list[Table]]:
    """The sea, its faults, and its median group."""
    gaps, dropouts = len(result["gaps"]), len(result["dropouts"])
    return [
        f"The record has Hs {number(result['hs'])} m and Tp {number(result['tp'])} s.",
        f"Its {duration(result['duration'])} of usable sea hold {result['groups']:,} wave groups, "
        f"{number(result['groups_per_hour'])} an hour.",
        f"It has {gaps} {'gap' if gaps == 1 else 'gaps'} and {dropouts} {'dropout' if dropouts == 1 else 'dropouts'}.",
        f"The median group has an amplitude of {number(result['median_amplitude'])} m and a length of "
        f"{number(result['median_length'])} s, and a fit quality of {number(result['median_fit_quality'])} out of 1.",
    ], []
