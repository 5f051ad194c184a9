"""The hull of `learn --ship`, and the course of each record."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from rollcast.config.config import Config, ConfigLike
from rollcast.config.course import is_long_crested
from rollcast.config.loading import load_config
from rollcast.config.ship_reading import read_ship
from rollcast.one_thread import one_thread
from rollcast.records.reading import MotionRecord
from rollcast.records.solved_stretch import RecordCourse
from rollcast.ships.hull import HullShip


@dataclass(frozen=True, eq=False)
class GivenHull:
    hull: HullShip
    courses: dict[MotionRecord, RecordCourse]
    notes: list[str]

    @classmethod
    @one_thread()
    def read(cls, source: ConfigLike, records: Sequence[MotionRecord]) -> "GivenHull":
        """It is under [ship], or else under [solver]. Raises `InputError` if a record's waves cannot be known."""
        config = load_config(source, only_for_ship=True)
        section, hull = ("ship", config.cheap_ship) if config.ship else ("solver", config.builtin_ship)
        if not isinstance(hull, HullShip):
            read_ship(config, section)  # a damaged file is the likelier fault
            raise config.source.error(
                "ship",
                'only a hull can be corrected. Describe it under [ship], with kind = "hull", or leave out --ship.',
            )
        courses = {each: _course(config, each) for each in records}
        notes = [*config.source.notes, *read_ship(config, section)]
        notes += [
            f"{each.name} has no wave components, so its waves were taken as long-crested, at a heading of "
            f"{math.degrees(own.heading):.4g}° and a speed of {own.speed:.3g} m/s. "
            "Its gauge must be at the ship's mean place."
            for each, own in courses.items()
            if each.components is None
        ]
        if hull.wind_speed or config.sea.wind_speed:
            notes.append(
                "The records were taken to be without wind, so the config's wind_speed was not used."
            )
        return cls(hull, courses, notes)


def _course(config: Config, record: MotionRecord) -> RecordCourse:
    if record.components is not None:
        return RecordCourse.of(record.components, record.speed)
    error, heading, speed = config.source.error, config.sea.heading, record.speed or config.speed
    lacks = f"{record.name} has only an elevation"
    mend = "Give its wave components beside it, in a file whose name ends in -waves.csv"
    if heading is None:
        raise error(
            "sea.heading",
            f"{lacks}, and a hull must know where the waves come from. If they are long-crested, give sea.heading, "
            f'such as "90 deg" for beam seas. {mend.replace("Give", "Or give")}.',
        )
    if not is_long_crested(config):
        key = "sea.spreading" if config.sea.spreading else "sea.swell"
        raise error(key, f"{lacks}, which cannot tell the waves of several directions apart. {mend}.")
    if config.sea.speed is not None and not math.isclose(speed, config.speed, rel_tol=0.02):
        raise error(
            "sea.speed",
            f"sea.speed is {config.speed:.3g} m/s, but {record.name} has {speed:.3g} m/s. Remove sea.speed.",
        )
    if speed * math.cos(heading) > 1e-9:
        raise error(
            "sea.heading",
            f"{lacks}. At speed in following seas, waves of three lengths are met at one frequency, so it cannot tell "
            f"which they were. {mend}.",
        )
    return RecordCourse(heading % math.tau, speed)
