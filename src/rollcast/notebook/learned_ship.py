"""The learned ship as an estimator, in the style of scikit-learn."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from rollcast.arrays import Floats
from rollcast.cautions import Caution
from rollcast.correction.ship import CorrectedShip
from rollcast.correction.ship_file import read_learned, write_corrected
from rollcast.correction.stored_hull import StoredHull
from rollcast.errors import InputError, RollcastError
from rollcast.files.frames import TableSource
from rollcast.identification.ship_file import ShipFile
from rollcast.identification.training_run import TrainingRun
from rollcast.notebook.arguments import bad_argument, warn_of
from rollcast.notebook.builtin_ship import BuiltinShip
from rollcast.notebook.tables import GivenWaves, record_tables
from rollcast.records.gauge import GaugeOffset
from rollcast.records.held_out import HeldOutPart
from rollcast.records.learning import check_together, learn_ship, model_beside, predicted_roll
from rollcast.records.reading import read_motion_record
from rollcast.results.learn import HeldOut, RecordFacts

_SAMPLES_PER_STEP = 6  # of the model, so that resampling does not lower the crests


class LearnedShip:
    """A roll model that is learned from records of waves and roll, as by `rollcast learn`.

    Attributes
    ----------
    held_out_ : dict
        The test on roll that the fit had not seen, as `held_out` in the result of `learn`. `fit` sets this
        and the next three, and `load` does not.
    records_ : list of dict
        Each record's sea state, its gauge's offset, and the parts that were left out.
    warnings_ : list of str
        Sentences to read before trusting the ship. Each has a `code`.
    notes_ : list of str
        What was read, and what was left out.
    """

    held_out_: HeldOut
    records_: list[RecordFacts]
    warnings_: list[Caution]
    notes_: list[str]

    def __init__(self) -> None:
        self._file: ShipFile | CorrectedShip | None = None
        self._offset = GaugeOffset()

    def __repr__(self) -> str:
        return f"<LearnedShip, roll period {self.roll_period:.3g} s>" if self._file else "LearnedShip()"

    @property
    def roll_period(self) -> float:
        """The period of small rolls, in s."""
        if isinstance(saved := self._fitted(), ShipFile):
            return saved.model.scales.period
        return (
            saved.changes["roll_period"]["found"]
            if saved.changes
            else math.tau / saved.model.hull.natural_frequency
        )

    def fit(
        self,
        records: Any,
        roll: Any = None,
        *,
        sway: Any = None,
        time_step: float | None = None,
        scale: float = 1.0,
        columns: Mapping[str, str] | None = None,
        test: "TableSource | None" = None,
    ) -> Self:
        """Learn the ship, and test it. Raises `RollcastError` if it fails that test.

        Parameters
        ----------
        records
            A table with the time, the elevation and the roll, as a DataFrame or a path. With `roll`, it is
            an array of the elevation in m. For several records, give a list.
        roll, sway
            Arrays in rad and in m, or lists of them, at the samples of the elevation.
        time_step
            The seconds between samples, for arrays and for tables without times.
        scale, columns, test
            As for `learn`.
        """
        self.__dict__ = vars(LearnedShip())  # a fit that fails must not leave the last ship in use
        tables = record_tables(records, roll, sway, time_step)
        read = [read_motion_record(table, scale, time_step, columns) for table in tables]
        tested = None if test is None else read_motion_record(test, scale, time_step, columns)
        check_together(read, tested)
        outcome = learn_ship(read, tested)
        self.held_out_, self.records_ = outcome.held_out, outcome.records
        self.warnings_, self.notes_ = outcome.warnings, outcome.notes
        if outcome.rejection:
            raise RollcastError(" ".join(outcome.warnings))
        self._file, self._offset = outcome.ship, outcome.offset
        warn_of(outcome.warnings)
        return self

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a ship.json, as `save`, `learn` or a `trace` study wrote it. It may be a corrected hull."""
        ship = cls()
        ship._file = read_learned(_path(path))
        return ship

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the file that a config takes with ``kind = "learned"``."""
        try:
            if isinstance(saved := self._fitted(), ShipFile):
                saved.write(_path(path))
            else:
                write_corrected(_path(path), saved)
        except OSError as error:
            mend = f"it cannot be written ({error.strerror}). Give a file's name in a folder that exists"
            raise bad_argument("path", os.fspath(path), mend) from None

    def simulate(self, waves: Any, *, time_step: float | None = None) -> Floats | pd.DataFrame:
        """The roll in rad from rest, in waves at the ship's mean place and at full scale.

        The arguments and the result are those of `BuiltinShip.simulate`. An elevation does not tell a short-crested
        sea's directions, so a ship that weights them gives a roll of the right kind, but not that sea's own.
        """
        if isinstance(saved := self._file, CorrectedShip):
            return BuiltinShip._of(StoredHull.of(replace(saved, forcing=0.0))).simulate(
                waves, time_step=time_step
            )
        model, step = self._roll_model().model, self._step()

        def roll(elevation: Floats) -> Floats:
            return predicted_roll(model, TrainingRun(step, elevation, None, np.full(len(elevation), np.nan)))

        given = GivenWaves.of(waves, time_step)
        predicted, seen = given.roll(roll, step), self._roll_model().seen.largest_roll
        if np.abs(predicted).max() > seen:
            sentence = (
                f"The learned ship has seen no roll past {np.degrees(seen):.1f}°, and these waves roll it further. "
                "A spring holds it back there, so its largest rolls may be far too small."
            )
            warn_of([Caution("beyond-what-was-learned", sentence)])
        return given.with_roll(predicted)

    def score(
        self,
        records: Any,
        roll: Any = None,
        *,
        time_step: float | None = None,
        scale: float = 1.0,
        columns: Mapping[str, str] | None = None,
    ) -> float:
        """The R² of the roll that it predicts from the waves alone. This is 1 − (trace error)², and 1 is best.

        The arguments are those of `fit`. If `fit` corrected the gauge's offset, the same correction is made
        here. A ship that was loaded takes the waves as they are given.
        """
        model, tables = self._roll_model().model, record_tables(records, roll, None, time_step)
        read = [read_motion_record(table, scale, time_step, columns) for table in tables]
        warn_of([warning for record in read for warning in record.warnings])
        stretches = [each for record in read for each in record.stretches(self._step(), self._offset)]
        parts = [HeldOutPart.whole(each) for each in stretches]
        return 1 - model_beside(model, parts, self._roll_model().weights).trace_error ** 2

    def _step(self) -> float:
        return self._roll_model().model.scales.step / _SAMPLES_PER_STEP

    def _roll_model(self) -> ShipFile:
        if isinstance(saved := self._fitted(), CorrectedShip):
            raise InputError(
                "this ship is a corrected hull, which must know the waves' directions. To test it on a record, "
                "call rollcast.learn with ship and test."
            )
        return saved

    def _fitted(self) -> ShipFile | CorrectedShip:
        if self._file is None:
            raise InputError("this LearnedShip has not been fitted. Call fit, or use LearnedShip.load.")
        return self._file


def _path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or not Path(path).name:
        raise bad_argument("path", path, 'give the name of a file, such as "ship.json"')
    return Path(path)
