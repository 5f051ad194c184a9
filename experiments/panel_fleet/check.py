"""Whether the fleet's two ways to a roll agree: from an episode, and in a sea of its own.

cd experiments && python -m panel_fleet.check
"""

import math
import tempfile
from dataclasses import replace

import numpy as np
from cases import save

import rollcast
from panel_fleet.cases import CASES, Case
from panel_fleet.count import Runs, upcrossings
from panel_fleet.dynamics import advance
from panel_fleet.ship import MOTIONS
from panel_fleet.waves import SAMPLES, STEP

HOURS = 12  # of rollcast's seas, in runs of one


def in_the_same_waves(case: Case) -> dict[str, float]:
    """The r.m.s. difference of each movement, over its standard deviation."""
    ship, random = case.ship, np.random.default_rng(1)
    waves, spacing = case.sea.drawn(ship.grid.highest_frequency, random), math.tau / (SAMPLES * STEP)
    own = advance(ship.body, case.sea.speed, ship.grid.repeating(waves), np.zeros((4, 6)))
    columns = [
        np.rint(waves.frequency / spacing) * spacing,
        np.abs(waves.amplitude),
        np.angle(waves.amplitude),
    ]
    names = "frequency,amplitude,phase,heading,wave_number"
    records = np.rec.fromarrays([*columns, waves.heading, waves.wave_number], names=names)
    time = STEP * np.arange(SAMPLES)
    answer = ship(rollcast.Episode(time, 0 * time, speed=case.sea.speed, free_waves=records))
    return {name: np.std(answer[name] - each) / each.std() for name, each in zip(MOTIONS, own.T, strict=True)}


def in_rollcasts_seas(case: Case) -> dict[str, list[float]]:
    """The roll's variance and its rate past 14°, over those of the count, each with its standard error."""
    rows = []

    def counting(episode: rollcast.Episode) -> dict[str, np.ndarray]:
        answer = case.ship(episode)
        roll = answer["roll"][answer["time"] > 300]
        rows.append(
            [np.mean(np.degrees(roll) ** 2), upcrossings(roll)[4] * 3600 / (answer["time"][-1] - 300)]
        )
        return answer

    for seed in range(HOURS):
        config = {
            "seed": seed,
            "sea": case.sea.table | {"seed": seed},
            "target": {"threshold": math.radians(case.degrees)},
            "sampler": {"kind": "unbroken", "simulated_time": 3600},
        }
        with tempfile.TemporaryDirectory() as folder:
            rollcast.run(config, folder, solver=counting, report=False)
    truth = Runs(replace(case, degrees=14)).truth(100, case.sea)
    ratios = np.array(rows) / [truth["roll_std_degrees"] ** 2, truth["upcrossings_per_hour"]]
    return {
        name: [each.mean(), each.std(ddof=1) / len(each) ** 0.5]
        for name, each in zip(("variance", "rate"), ratios.T, strict=True)
    }


if __name__ == "__main__":
    case = CASES["tuning/oblique"]
    save(
        "panel-fleet-check",
        {"same_waves": in_the_same_waves(case), "rollcasts_seas": in_rollcasts_seas(case)},
    )
