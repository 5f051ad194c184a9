"""A solver of your own, in both forms: import `simulate`, or run this file in a run's folder."""

import csv
import json
from pathlib import Path
from types import SimpleNamespace


def simulate(episode):
    """Roll in radians at each of the episode's times. Put your own ship here."""
    step = episode.time[1] - episode.time[0]
    angle, rate = episode.initial_angle, episode.initial_rate
    roll = [angle]
    for before, after in zip(episode.elevation[:-1], episode.elevation[1:], strict=True):
        wave = (before + after) / 2
        angle += step / 2 * rate
        rate += step * (0.004 * wave - 0.03 * rate - 0.08 * rate * abs(rate) - 0.12 * angle + 0.08 * angle**3)
        angle += step / 2 * rate
        roll.append(angle)
        if abs(angle) > 1.571:  # capsized: the trace may end here
            break
    return roll


if __name__ == "__main__":
    with Path("wave.csv").open() as file:
        time, elevation = zip(
            *((float(r["time"]), float(r["elevation"])) for r in csv.DictReader(file)), strict=True
        )
    episode = SimpleNamespace(time=time, elevation=elevation, **json.loads(Path("episode.json").read_text()))
    rows = "".join(f"{t},{angle}\n" for t, angle in zip(time, simulate(episode), strict=False))
    Path("roll.csv").write_text("time,roll\n" + rows)
