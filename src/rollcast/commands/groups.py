"""The wave groups of a measured record."""

import os
from pathlib import Path

import numpy as np

from rollcast.durable import write_whole
from rollcast.files.frames import TableSource
from rollcast.report.tables import csv_text
from rollcast.results.records import GroupsResult
from rollcast.sea.groups import detect_groups
from rollcast.sea.measured import MeasuredSea, read_record
from rollcast.storage.publish import OutputFolder
from rollcast.storage.result import Output
from rollcast.study.exports import sea_figures


def groups(
    file: TableSource,
    out: str | os.PathLike[str],
    *,
    column: str | None = None,
    unit: str | None = None,
    time_step: float | None = None,
    day_first: bool | None = None,
) -> Output:
    """Cut a wave record into groups, and write groups.csv, result.json and report.html.

    Parameters
    ----------
    file
        A table of time and elevation: its path, a DataFrame, or a Series with the time as its index.
    column, unit, time_step, day_first
        How to read the file, if it does not say so itself: the elevation's column and unit, the seconds
        between rows, and whether 01/02/2024 is in February.
    """
    output = OutputFolder(out, "groups")
    record = read_record(file, column=column, unit=unit, time_step=time_step, day_first=day_first)
    sea = MeasuredSea(record)
    found = detect_groups(sea)
    node_step = sea.step * sea.stride
    duration = float(np.sum(found.stop - found.start) * node_step)
    result: GroupsResult = {
        "command": "groups",
        "name": Path(record.name).name,
        "hs": record.hs,
        "tp": record.tp,
        "groups": len(found),
        "groups_per_hour": 3600 * len(found) / duration,
        "duration": duration,
        "median_amplitude": float(np.median(found.amplitude)),
        "median_length": float(np.median(found.length)),
        "median_fit_quality": float(np.median(found.quality)),
        "gaps": [{"start": start, "end": end} for start, end in record.gaps],
        "dropouts": list(record.dropouts),
        "notes": list(record.notes),
        "warnings": list(record.warnings),
    }
    table = {
        "group": np.arange(len(found)),
        "start_s": sea.origin + found.start * node_step,
        "end_s": sea.origin + found.stop * node_step,
        "time_s": found.time,
        "amplitude_m": found.amplitude,
        "length_s": found.length,
        "fit_quality": found.quality,
    }
    with output:
        write_whole(output.path / "groups.csv", csv_text(table))
        return output.publish(result, sea_figures(sea, found))
