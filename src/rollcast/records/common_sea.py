"""The one heading, spreading and speed of the records from which a roll model is learned."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rollcast.errors import InputError
from rollcast.identification.limits import LIMITS
from rollcast.identification.training_range import Course
from rollcast.records.reading import MotionRecord
from rollcast.records.record_waves import course_of
from rollcast.sea.directional import Components
from rollcast.sea.travel import mean_direction

_SAME = 0.12  # in the mean of exp(i heading) and of its square: 3.5° if long-crested, or cos² against cos³


class CommonSea(NamedTuple):
    """All their components, and the course and speed that a config must state for the ship."""

    components: Components | None = None
    course: Course | None = None
    speed: float = 0.0


def common_sea(records: Sequence[MotionRecord]) -> CommonSea:
    """It is empty unless all have components. Raises `InputError` if those that have them differ."""
    known = [(each, each.components) for each in records if each.components is not None]
    means = [[mean_direction(Components.of(own)[0], order) for order in (1, 2)] for _, own in known]
    for (record, _), mean in zip(known, means, strict=True):
        first = known[0][0]
        if np.abs(np.subtract(mean, means[0])).max() > _SAME:
            what = "heading or spreading"
        elif not math.isclose(record.speed, first.speed, rel_tol=LIMITS.other_wind_or_speed, abs_tol=0.05):
            what = "speed"
        else:
            continue
        raise InputError(
            f"{record.name} has another {what} than {first.name}, and a ship with no hull knows only one. "
            "Learn a ship from each record, or give the hull with --ship."
        )
    if len(known) < len(records):
        return CommonSea()
    sea = Components.of(np.concatenate([own for _, own in known]).view(np.recarray))[0]
    course = course_of(sea)
    return CommonSea(sea, course, records[0].speed if course else 0.0)
