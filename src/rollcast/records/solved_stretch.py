"""An unbroken stretch of a record, as the runs and episodes from which a hull is corrected."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rollcast.arrays import Floats
from rollcast.correction.episodes import SolvedEpisode, about_its_place, solved_run
from rollcast.correction.learning import Correction
from rollcast.correction.tracking import SolvedRun, pieces, states_of
from rollcast.episode import Episode
from rollcast.hull.motions import ROLL
from rollcast.hull.signals import MOTIONS
from rollcast.records.reading import MotionRecord, Stretch
from rollcast.sea.condition import RunSea
from rollcast.sea.directional import Components
from rollcast.sea.episode_directions import with_heading
from rollcast.sea.travel import mean_direction
from rollcast.ships.hull import HullShip

# In roll periods
_EPISODE = 15  # about as a study's, with one large group in each
_LONGEST_RUN = 150  # so that one record gives several threads work
_RUN_IN, _SHORTEST = 3, 2


class RecordCourse(NamedTuple):
    heading: float  # rad, of the waves' travel
    speed: float

    @classmethod
    def of(cls, components: np.recarray, speed: float) -> "RecordCourse":
        """With the waves' mean heading."""
        mean = np.angle(mean_direction(Components.of(components)[0]))
        return cls(round(float(mean), 12) % math.tau, speed)


@dataclass(frozen=True, eq=False)
class SolvedStretch:
    """The time of its run is from the stretch's start."""

    stretch: Stretch
    run: SolvedRun
    sea: RunSea
    period: float  # of the hull's roll, in the run's steps

    @classmethod
    def of(
        cls, hull: HullShip, record: MotionRecord, course: RecordCourse, stretch: Stretch
    ) -> "SolvedStretch":
        grid, waves = stretch.run.time, stretch.run.components
        if waves is None:
            episode = Episode(grid, stretch.run.elevation, speed=course.speed)
            waves = with_heading(episode, course.heading).components
        time, columns = record.time - stretch.start, {}
        rows = (
            np.isfinite(record.roll) & (time > -record.sea.step / 2) & (time < grid[-1] + 2 * record.sea.step)
        )
        for name, values in (record.others | {"roll": record.roll}).items():
            known = np.isfinite(values)
            if name in MOTIONS and known[rows].mean() > 0.9:  # a few lost samples are bridged
                own = record.time[known], values[known]
                about = about_its_place(MOTIONS.index(name), *own, course.speed, hull.floating.length)
                columns[name] = np.interp(record.time[rows], own[0], about)
        sea = RunSea(record.sea.hs, record.sea.tp, 0.0, *course)
        run = solved_run(hull, waves, grid[-1], sea, time[rows], columns)
        return cls(stretch, run, sea, math.tau / hull.natural_frequency / run.step)

    def episodes(self, first: int, stop: int) -> list[SolvedEpisode]:
        """Of these samples of the stretch. They lie in runs of their own, which end where they do."""
        begin, end = (
            min(round(each * self.stretch.run.step / self.run.step), self.run.last_known)
            for each in (first, stop)
        )
        if end - begin < _SHORTEST * self.period:
            return []
        found = []
        for start, last in pairwise(
            _edges(begin, end, math.ceil((end - begin) / self.period / _LONGEST_RUN))
        ):
            lead = min(round(_RUN_IN * self.period), start)
            turn = np.exp(1j * self.run.waves.frequency * (start - lead) * self.run.step)
            run = replace(
                self.run,
                amplitudes=self.run.amplitudes * turn,
                motions=self.run.motions[start - lead : last + 1],
            )
            edges = _edges(lead, run.steps, max(round((last - start) / self.period / _EPISODE), 1))
            found += [SolvedEpisode(run, *span, self.sea) for span in pairwise(edges)]
        return found

    def free_roll(self, correction: Correction, wave_gain: float = 1.0) -> Floats:
        """At the stretch's samples, and counted as the record counts it. After a capsize it stays at that angle."""
        from scipy.interpolate import CubicSpline

        model, run, own = correction.model, self.run.with_signs(correction.signs), self.stretch.run
        roll = states_of(pieces(model, run, None, wave_gain=wave_gain))[:, ROLL].astype(float)
        limit = model.hull.capsize_angle
        roll = np.pad(np.nan_to_num(roll, nan=limit), (0, run.steps - len(roll)), constant_values=limit)
        curve = CubicSpline(run.step * np.arange(1, len(roll) + 1), correction.signs[ROLL] * roll)
        return curve(own.step * np.arange(len(own.roll)))


def _edges(first: int, last: int, parts: int) -> list[int]:
    return np.linspace(first, last, parts + 1).round().astype(int).tolist()
