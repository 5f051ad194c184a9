"""A hull that is corrected from a solver, which here is the same mesh with other physical values and a tank."""

import json
from dataclasses import replace
from math import pi, radians, tau

import numpy as np
import pytest

import rollcast
from rollcast.config.case import build_case
from rollcast.config.loading import load_config
from rollcast.correction.changes import differences
from rollcast.correction.episodes import SolvedEpisode, as_made, equal_gain, solved_run
from rollcast.correction.learning import Correction, learn
from rollcast.correction.prior import uncorrected
from rollcast.correction.ship import judged
from rollcast.episode import Episode
from rollcast.estimate import Interval
from rollcast.execution.attempt import for_run
from rollcast.hull.signals import MOTIONS
from rollcast.identification.prediction import NUDGE
from rollcast.sea import spectra
from rollcast.sea.condition import Condition, RunSea
from rollcast.sea.directional import Components, DirectionalSpectrum, WaveSystem
from rollcast.sea.free_waves import FreeWaves
from rollcast.ships.hull import HullShip
from rollcast.ships.hull_in_sea import HullInSea
from rollcast.training.hull_uncertainty import HullUncertainty
from rollcast.training.refit import FittedModel

HS, TP, THRESHOLD, STEP = 4.0, 13.0, radians(12), 0.2
GIVEN = {"roll_period": None, "gyradius": 7.6, "gm": 0.8, "damping_ratio": 0.08}
TRUE = GIVEN | {"gm": 1.1, "damping_ratio": 0.05, "quadratic_damping": 0.2}


def sea_of(degrees, speed=0.0, spreading=None):
    return DirectionalSpectrum((WaveSystem(spectra.jonswap(HS, TP), radians(degrees), spreading),), speed)


def solve(hull, episode):
    waves = Components.of(episode.components)[0]
    rows = HullInSea(hull, waves, episode.speed, episode.heading, follows_drift=True).motions(episode)
    return {"time": episode.time[::2][: rows.shape[1]]} | dict(zip(MOTIONS, rows, strict=True))


@pytest.fixture(scope="module")
def hulls(hull_keys):
    keys = {key: value for key, value in hull_keys.items() if key != "kind"}
    return HullShip(**keys | GIVEN), HullShip(**keys | TRUE)


@pytest.fixture(scope="module")
def prior(hulls):
    return uncorrected(hulls[0], HS, TP, THRESHOLD)


def episode_in(hulls, sea, seed, changed=lambda answer: answer, seconds=300):
    waves, time = sea.components(seconds, 3.0), np.arange(0, seconds, STEP)
    amplitudes = waves.sigma * np.random.default_rng(seed).standard_normal(2 * len(waves)).view(complex)
    elevation = FreeWaves(waves.frequency, np.ones((1, len(waves))), STEP, len(time)).series(amplitudes[None])
    records = waves.records(amplitudes)
    episode = Episode(time, elevation.ravel(), speed=sea.speed, heading=sea.heading, free_waves=records)
    answer, met = (
        changed(solve(hulls[1], episode)),
        RunSea(HS, sea.encountered.tp, 0.0, sea.heading, sea.speed),
    )
    run = solved_run(hulls[0], records, time[-1], met, answer["time"], answer)
    return SolvedEpisode(run, 0, run.steps, met)


@pytest.fixture(scope="module")
def episodes(hulls):
    return [episode_in(hulls, sea_of(degrees), seed) for seed, degrees in enumerate([60, 120] * 3)]


@pytest.fixture(scope="module")
def learned(episodes, prior):
    correction, posterior = learn(episodes, prior)
    return correction, judged(correction, posterior, episodes, THRESHOLD)


def test_long_crested_runs_teach_a_short_crested_sea_from_the_other_side(hulls, prior, learned):
    unseen = episode_in(hulls, sea_of(-90, spreading=2), 10)
    assert unseen.predicted_by(prior).trace_error > 0.5
    assert unseen.predicted_by(learned[0].model).trace_error < 0.12


def test_a_wrong_gm_is_named_with_the_true_roll_period(hulls, learned):
    record = learned[1].record
    period = record["changes"]["roll_period"]
    assert period["found"] == pytest.approx(tau / hulls[1].natural_frequency, rel=0.03)
    (warning,) = differences(record)
    assert warning.code == "hull-differs"
    assert "GM" in warning


def test_the_solvers_own_hull_draws_no_warning(hulls, episodes):
    own = uncorrected(hulls[1], HS, TP, THRESHOLD)
    fresh = [replace(each, run=replace(each.run)) for each in episodes[:3]]
    assert not differences(judged(*learn(fresh, own), fresh, THRESHOLD).record)


def test_the_roll_alone_is_enough_even_if_it_is_counted_the_other_way(hulls, prior):
    def only_roll(answer):
        return {"time": answer["time"], "roll": -answer["roll"], "yaw": 0 * answer["yaw"]}

    *known, unseen = (episode_in(hulls, sea_of(75), seed, only_roll) for seed in range(5))
    correction = learn(known, prior)[0]
    assert correction.signs == (1, 1, 1, -1, 1, 1)
    assert correction.signed(unseen).predicted_by(correction.model).trace_error < 0.15


def test_the_distance_sailed_and_a_place_in_the_mesh_are_taken_out(hulls):
    def in_its_mesh(answer):
        return answer | {
            "surge": answer["surge"] + 500 + 4 * answer["time"],
            "heave": answer["heave"] + 7,
            "yaw": answer["yaw"] + 1.5,
        }

    own, moved = (episode_in(hulls, sea_of(120, 4.0), 0, *how).run.motions for how in ([], [in_its_mesh]))
    assert moved == pytest.approx(own, abs=0.1)


def test_a_wave_error_is_the_gain_that_was_missed(episodes, learned):
    episode = episodes[0]
    lower = replace(episode, run=episode.run.with_amplitudes(episode.run.amplitudes * np.exp(-0.08)))
    errors = [each.predicted_by(learned[0].model).wave_error for each in (episode, lower)]
    assert errors[1] - errors[0] == pytest.approx(0.08, abs=0.015)


@pytest.mark.parametrize("seed", range(5))
def test_a_linear_roll_has_its_own_gain_whatever_lies_across_its_phase(seed):
    gain, across = np.random.default_rng(seed).uniform(-0.1, 0.1, 2)
    angle = np.arange(1600) * tau / 16
    roll = 0.3 * np.sin(angle)
    found = equal_gain(gain * roll + across * np.cos(angle), roll, roll * (1 + NUDGE), 16)
    assert found == pytest.approx(gain, abs=0.002)


def test_waves_that_were_made_late_and_low_are_learned_from_as_they_were(episodes):
    run, time = episodes[0].run, np.arange(0, 300, STEP)
    made = run.amplitudes * 0.8 * np.exp(-0.5j * run.waves.frequency)
    asked, found = (
        np.real(np.exp(1j * np.outer(time, run.waves.frequency)) @ each) for each in (run.amplitudes, made)
    )
    assert np.linalg.norm(as_made(run, asked, found, STEP, TP).amplitudes - made) < 0.08 * np.linalg.norm(
        made
    )


def test_waves_that_the_model_cannot_know_become_its_random_forcing(hulls, prior, learned):
    noisy, rng = [], np.random.default_rng(3)
    for seed in range(6):
        episode = episode_in(hulls, sea_of(90), seed)
        others = episode.run.amplitudes * 0.3 * np.exp(1j * tau * rng.random(len(episode.run.waves)))
        noisy.append(replace(episode, run=episode.run.with_amplitudes(episode.run.amplitudes + others)))
    assert 0.03 < judged(*learn(noisy, prior, learned[0]), noisy, THRESHOLD).forcing < 0.2
    assert learned[1].forcing < 0.01


def test_an_interval_is_wider_and_marked_where_no_run_speaks(learned):
    rate = Interval(1e-4, 1e-4, 1e-4)
    near, far = (
        HullUncertainty(learned[1], Condition(sea.encountered, None, sea.speed), THRESHOLD).rate_error(rate)
        for sea in (sea_of(-60), sea_of(20, 9.0))
    )
    assert (near.is_seen, far.is_seen) == (True, False)
    assert far.up > 1.5 * near.up > 1.5


def test_a_course_has_the_forcing_of_its_own_runs(learned):
    runs = [run._replace(forcing=0.16 if run.sea.heading < pi / 2 else 0.01) for run in learned[1].runs]
    ship = replace(learned[1], forcing=0.04, runs=tuple(runs))
    loud, quiet, far = (
        ship.forcing_in(runs[0].sea._replace(heading=radians(each))) for each in (-60, 120, 0)
    )
    assert (loud, quiet, far) == pytest.approx((0.04 * 4 ** (2 / 3), 0.04 / 4 ** (2 / 3), 0.04), rel=0.01)


def test_a_stored_correction_is_the_same(prior, learned):
    again = Correction.from_stored(json.loads(json.dumps(learned[0].stored())), prior)
    assert again.stored() == learned[0].stored()


def test_a_study_with_a_long_crested_solver_finds_the_rate_in_a_spread_sea(hull_keys, hulls, tmp_path):
    def solver(episode):
        assert np.ptp(episode.components.heading) == 0
        headings.add(episode.heading)
        return solve(hulls[1], episode)

    headings, keys = set(), {key: value for key, value in (hull_keys | GIVEN).items() if value}
    sea = {"spectrum": "jonswap", "hs": HS, "tp": TP, "heading": pi / 2, "spreading": 8, "duration": 2e5}
    config = {"sea": sea, "target": {"threshold": THRESHOLD}}
    study = {
        "ship": keys,
        "solver": {"long_crested": True},
        "sampler": {"kind": "trace", "simulated_time": 1500},
    }
    found = rollcast.run(config | study, tmp_path / "study", solver=solver, report=False)
    counted = {
        "solver": keys | {key: value for key, value in TRUE.items() if value},
        "sampler": {"kind": "continuous"},
    }
    truth = rollcast.run(config | counted, tmp_path / "truth", report=False).data["upcrossings_per_hour"][
        "value"
    ]
    rate = found.data["upcrossings_per_hour"]
    assert rate["low"] < truth < rate["high"] < 6 * rate["low"]
    assert {"spreading-from-hull", "hull-differs"} <= set(found.warning_codes)
    assert len(headings) > 2


def test_the_rates_and_the_predictions_have_the_solvers_capsize_angle(episodes, learned):
    model, largest = learned[0].model, episodes[0].largest_roll(learned[0].model)
    assert replace(episodes[0], capsize_angle=0.9 * largest).largest_roll(model) == np.inf
    ship = replace(learned[1], capsize_angle=0.3)
    assert ship.forced(episodes[0].sea).in_sea(sea_of(90).encountered, None).capsize_angle == 0.3
    assert ship.model.hull.capsize_angle == pi / 2


def test_an_episode_after_a_near_capsize_in_a_long_run_is_left_out(episodes, prior):
    run = episodes[0].run
    motions, middle = run.motions.copy(), run.steps // 2
    motions[middle - 10 :] = np.nan
    later = replace(episodes[0], run=run.with_motions(motions), start=middle)
    assert (later.seconds, later.predicted_by(prior), later.largest_roll(prior)) == (0, None, 0)


def own_study(hull_keys, threshold=THRESHOLD, **sea):
    return {
        "sea": {"spectrum": "jonswap", "hs": HS, "tp": TP, "duration": 5e3} | sea,
        "target": {"threshold": threshold},
        "solver": {"kind": "manual"},
        "ship": hull_keys,
        "sampler": {"kind": "trace", "simulated_time": 1500},
    }


def test_a_correction_is_not_restored_for_another_hull_or_threshold(hull_keys, learned):
    def sampler(*config):
        return build_case(load_config(own_study(*config))).sampler("trace", 0)

    first = sampler(hull_keys)
    first.estimator.fitted = FittedModel(learned[0], [], {})
    first.ask(1)
    saved = json.loads(json.dumps(first.save()))
    for config, is_kept in (
        ([hull_keys], True),
        ([hull_keys | {"gm": 1.0}], False),
        ([hull_keys, 0.3], False),
    ):
        (again := sampler(*config)).restore(saved, [])
        assert bool(again.estimator.fitted) == is_kept


def test_long_crested_head_seas_are_turned_for_the_solver_and_its_hull(hull_keys):
    case = build_case(config := load_config(own_study(hull_keys, speed=3.0)))
    given = for_run(config, case.episodes.episode(0))
    assert np.append(given.components.heading, given.heading) == pytest.approx(radians(178))
    assert any("turned by 2°" in note for note in case.notes)
