"""The limits by which a roll model is judged. A wave error is a share of the waves' height."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    # Shares of the threshold
    reached: float = 0.97  # runs are aimed at the threshold with a scatter of about 3%
    near: float = 0.7  # smaller rolls say little of the ship at the threshold
    still: float = 0.3  # a ship that has rolled less has not shown how it rolls, and is given higher waves
    largest_ordinary: float = 0.7  # rad; a higher threshold is aimed at as if it were a capsize

    # Wave errors
    exact: float = 1e-3  # about 2% of a rate, which leaves nothing to learn
    unseen: float = 0.004  # what no run can show; the fleet's intervals hold with it, and not without
    rough: float = 0.04  # a factor of two in a rate of 0.2 an hour, of which the user is told
    sound: float = 0.05  # below it, the model is trusted to find rare waves
    outlier: float = 0.08  # a smaller error is never an outlier, however close the other predictions are
    useless: float = 0.12  # a regression on a group's height and length does as well
    useless_trace: float = 0.6  # a trace error. Beyond it, the rate would rest mostly on the random forcing.

    # How far a model holds beyond the seas of its runs, as factors
    other_period: float = 1.25  # the peak then still lies within the band of a seen JONSWAP sea
    higher_waves: float = 1.6  # the waves that reach the threshold are the same, and only more frequent
    other_wind_or_speed: float = 0.05  # a share: rounding, and the conversion of knots
    beyond_range: float = 0.15  # the wave error outside that range, at the ends of an interval


LIMITS = Limits()
