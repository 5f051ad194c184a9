"""A cleaned record as a sea."""

import copy
import math
from bisect import bisect_right
from typing import Any

import numpy as np
from scipy import fft, signal

from rollcast.arrays import Singles
from rollcast.files.frames import TableSource, source_label
from rollcast.files.series import read_series
from rollcast.sea.protocol import SAMPLES_PER_PERIOD
from rollcast.sea.record import Record, clean_record
from rollcast.sea.spectra import Spectrum

_NODES_PER_PERIOD = 15
_SHARP_WINDOW = ("kaiser", 8.0)


def read_record(source: TableSource, **options: Any) -> Record:
    """Read and clean a wave record. The options are those of `read_series`."""
    return clean_record(read_series(source, "elevation", **options), source_label(source))


def record_spectrum(record: Record) -> Spectrum:
    """The spectrum that was estimated from a record."""
    return Spectrum(record.omega, record.density, record.tp)


class MeasuredSea:
    """The record's own waves, resampled to a step that an integrator can use."""

    seed = 0  # nothing is drawn

    def __init__(self, record: Record, max_step: float | None = None):
        self.spectrum = record_spectrum(record)
        self.origin = record.segments[0].start
        max_step = max_step or record.tp / SAMPLES_PER_PERIOD
        up = math.ceil(record.step / max_step - 1e-9)
        down = max(1, math.floor(max_step / record.step + 1e-9))
        self.step = record.step * down / up
        self.stride = 2 * max(1, round(record.tp / _NODES_PER_PERIOD / self.step / 2))
        self.segments: list[tuple[int, int]] = []
        self._elevations: list[Singles] = []
        self._envelopes: list[Singles] = []
        for segment in record.segments:
            waves = signal.resample_poly(segment.elevation, up, down, window=_SHARP_WINDOW)
            first_sample = round((segment.start - self.origin) / self.step)
            waves = waves[-first_sample % self.stride : (len(segment.elevation) - 1) * up // down + 1]
            # The padding keeps one end of the segment from leaking into the other.
            padded = fft.next_fast_len(len(waves) + round(10 * record.tp / self.step))
            envelope = np.abs(signal.hilbert(waves, padded)[: len(waves) : self.stride])
            first_node = -(-first_sample // self.stride)
            self.segments.append((first_node, first_node + len(envelope) - 1))
            self._elevations.append(waves.astype(np.float32))
            self._envelopes.append(envelope.astype(np.float32))

    def elevation(self, start: int, stop: int) -> Singles:
        """Metres at samples `start` to `stop` − 1, all in one segment."""
        return self._slice(self._elevations, self.stride, start, stop)

    def envelope(self, start: int, stop: int) -> Singles:
        """The envelope at nodes `start` to `stop` − 1, all in one segment."""
        return self._slice(self._envelopes, 1, start, stop)

    def thinned(self, every: int) -> "MeasuredSea":
        """Every so many of its samples."""
        other = copy.copy(self)
        other.stride, other.step = self.stride // every, self.step * every
        other._elevations = [waves[::every] for waves in self._elevations]
        return other

    def retain(self) -> None:
        """A record is in memory already."""

    def _slice(self, series: list[Singles], per_node: int, start: int, stop: int) -> Singles:
        index = bisect_right(self.segments, start, key=lambda segment: segment[0] * per_node) - 1
        offset = self.segments[index][0] * per_node
        if index < 0 or stop - offset > len(series[index]):
            raise IndexError(f"samples {start} to {stop} are not all in one segment of the record")
        return series[index][start - offset : stop - offset].copy()
