"""A ship from records, into one folder."""

import os
from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path

from rollcast.commands.learn.given_hull import GivenHull
from rollcast.config.config import ConfigLike
from rollcast.correction.ship import CorrectedShip
from rollcast.correction.ship_file import write_corrected
from rollcast.files.frames import TableSource
from rollcast.identification.ship_file import SHIP_FILE, ShipFile
from rollcast.identification.sway.model import SwayingModel
from rollcast.records.hull_learning import correct_hull
from rollcast.records.learning import LearningOutcome, check_together, learn_ship
from rollcast.records.reading import read_motion_record
from rollcast.results.learn import LearnFigures, LearnResult
from rollcast.storage.publish import OutputFolder
from rollcast.storage.result import Output


def learn(
    files: "TableSource | Sequence[TableSource]",
    out: str | os.PathLike[str],
    *,
    test: "TableSource | None" = None,
    scale: float = 1.0,
    time_step: float | None = None,
    report: bool = True,
    columns: Mapping[str, str] | None = None,
    ship: ConfigLike | None = None,
) -> Output:
    """Learn a ship from records of its waves and its roll, and save it as ship.json in `out`.

    ``.data["held_out"]["trace_error"]`` is the root mean square error of a free run, given the waves
    alone, over the roll's standard deviation. A ship that fails this test is not saved, and
    ``.data["ship_saved"]`` is then false.

    Parameters
    ----------
    files
        One table or several, as paths or DataFrames, with the columns time, elevation and roll. If the
        hull drifts, give its sway too.
    test
        A record that is only predicted. Without it, a fifth of each record that has large rolls is first
        predicted, and then learned from too.
    scale
        The ship's length over the model's, for records of a model.
    time_step
        Seconds between rows, for tables without times.
    columns
        The heading, or the number from 1, of the "elevation", "roll", "sway" or "time", where the headings
        leave it open. For example, ``{"elevation": "wave 2"}``.
    ship
        A config, as a path or a dict, with a hull under ``[ship]``. A correction to that hull is then learned, which
        serves every heading, speed and sea. A record with no NAME-waves.csv beside it takes its ``[sea] heading``.
    """
    sources = list(files) if isinstance(files, list | tuple) else [files]
    output = OutputFolder(out, "learn")
    records = [read_motion_record(source, scale, time_step, columns) for source in sources]
    tested = None if test is None else read_motion_record(test, scale, time_step, columns)
    check_together(records, tested, has_hull=ship is not None)
    given = None if ship is None else GivenHull.read(ship, [*records, tested] if tested else records)
    with output:
        outcome = (
            correct_hull(given.hull, given.courses, records, tested) if given else learn_ship(records, tested)
        )
        result = _result(outcome)
        if given:
            result["notes"] += given.notes
        if outcome.rejection:
            result["notes"] += _set_aside(output.path / SHIP_FILE)
        elif isinstance(outcome.ship, CorrectedShip):
            write_corrected(output.path / SHIP_FILE, outcome.ship)
        else:
            outcome.ship.write(output.path / SHIP_FILE)
        figures: LearnFigures = {
            "around_largest": outcome.tested_roll.around_largest(),
            "peaks": outcome.tested_roll.peaks(),
        }
        return output.publish(result, figures, report)


def _result(outcome: LearningOutcome[ShipFile] | LearningOutcome[CorrectedShip]) -> LearnResult:
    ship, learned = outcome.ship, [record for record in outcome.records if record["use"] == "learned"]
    if isinstance(ship, CorrectedShip):
        assert ship.changes
        period, has_sway = ship.changes["roll_period"]["found"], any(each["has_sway"] for each in learned)
        seconds, largest = (
            sum(each["seconds"] for each in learned),
            max(each["largest_roll"] for each in learned),
        )
    else:
        period, has_sway = ship.model.scales.period, isinstance(ship.model, SwayingModel)
        seconds, largest = ship.seen.seconds, ship.seen.largest_roll
    first, *others = (record["name"] for record in learned)
    result: LearnResult = {
        "command": "learn",
        "name": first + (f" and {len(others)} more" if others else ""),
        "ship_saved": not outcome.rejection,
        "rejection": outcome.rejection,
        "likely_cause": outcome.cause,
        "roll_period": period,
        "learned_seconds": seconds,
        "largest_roll": largest,
        "learned_sway": has_sway,
        "records": outcome.records,
        "held_out": outcome.held_out,
        "warnings": outcome.warnings,
        "notes": outcome.notes,
    }
    if isinstance(ship, CorrectedShip) and ship.record:
        result["hull"] = ship.record
    return result


def _set_aside(ship: Path) -> list[str]:
    """An earlier ship must not pass for the new one. It is renamed, as its records may be gone."""
    if not ship.exists():
        return []
    names = (ship.with_name(f"earlier-ship-{number}.json") for number in count(1))
    kept = ship.rename(next(name for name in names if not name.exists()))
    return [f"This folder held the {SHIP_FILE} of an earlier fit. It was renamed {kept.name}."]
