import json
import subprocess
import sys

import numpy as np
import pytest
from scipy.special import ndtr

from rollcast.errors import InputError
from rollcast.estimate import Interval
from rollcast.samplers.gp.kinds import VhgpSeq
from rollcast.samplers.gp.posterior import Lookahead, exceedance, exceeding_share
from rollcast.samplers.protocol import Population
from rollcast.solvers.outcomes import GroupStatus, Outcomes
from rollcast.surrogates.kernel import Field, Latent
from rollcast.surrogates.vhgp_posterior import VhgpPosterior

THRESHOLD = 0.8


class Sea:
    """Members whose peaks grow, and scatter more, with the first input."""

    def __init__(self, size=5000, columns=2, capsize_at=np.inf):
        rng = np.random.default_rng(0)
        inputs = rng.normal(size=(size, columns))
        self.population = Population(inputs, ("x",) * columns)
        self.peak = rng.normal(0.45 + 0.15 * inputs[:, 0], 0.05 * np.exp(0.3 * inputs[:, 0]))
        self.status = np.where(self.peak > capsize_at, GroupStatus.CAPSIZED, GroupStatus.UPRIGHT)
        self.peak[self.peak > capsize_at] = 1.57
        self.truth = np.mean(self.peak > THRESHOLD)

    def sampler(self, budget, threshold=THRESHOLD, seed=1, **options):
        return VhgpSeq(self.population, threshold, budget, np.random.default_rng(seed), **options)

    def run(self, members):
        return Outcomes.of_peaks(members, self.peak[members], self.status[members])

    def finish(self, sampler, batch=15):
        while len(members := sampler.ask(batch)):
            sampler.tell(self.run(members))
        return sampler


@pytest.mark.parametrize("columns", [1, 2, 3])
def test_finds_the_probability_by_running_near_the_threshold(columns):
    sea = Sea(columns=columns)
    sampler = sea.finish(sea.sampler(75))
    estimate = sampler.estimate()
    assert len(set(sampler.asked)) == 75
    assert (estimate.basis, estimate.warnings) == ("model", ())
    assert sea.truth / 3 < estimate.probability.low < sea.truth < estimate.probability.high < 2 * sea.truth
    assert estimate.probability.value == pytest.approx(sea.truth, rel=0.35)
    assert np.median(sea.peak[sampler.asked[25:]]) == pytest.approx(THRESHOLD, abs=0.1)


def test_a_sampler_restored_after_every_ask_matches_an_unbroken_one():
    sea = Sea(capsize_at=0.9)
    unbroken, broken = sea.sampler(20), sea.sampler(20)
    told, running = [], []
    while len(unbroken.asked) < 20:
        members = unbroken.ask(2).tolist()
        assert broken.ask(2).tolist() == members
        saved = json.loads(json.dumps(broken.save()))
        running += members
        done, running = running[:-1], running[-1:]
        unbroken.tell(sea.run(done))
        told += done
        broken = sea.sampler(20, seed=99)
        broken.restore(saved, unbroken.asked)
        broken.tell(sea.run(told[::-1]))
        broken.estimate()
    assert broken.estimate() == unbroken.estimate()
    assert broken.diagnostics() == unbroken.diagnostics()


def test_goes_on_with_a_larger_budget_and_another_threshold():
    sea = Sea()
    first = sea.finish(sea.sampler(20))
    second = sea.sampler(40, threshold=0.7)
    second.restore(json.loads(json.dumps(first.save())), first.asked)
    second.tell(first.results)
    assert len(set(sea.finish(second).asked)) == 40


def test_waits_only_for_the_initial_results():
    sea = Sea()
    sampler = sea.sampler(30, initial=12)
    design = sampler.ask(100)
    assert (design.size, sampler.ask(1).size) == (12, 0)
    sampler.tell(sea.run(design[:6]))
    assert [sampler.ask(n).size for n in (5, 100, 1)] == [5, 13, 0]


def test_batches_spread_and_allow_for_runs_in_flight():
    sea = Sea()
    together, singly = sea.sampler(40, initial=20), sea.sampler(40, initial=20)
    for sampler in (together, singly):
        sampler.tell(sea.run(sampler.ask(20)))
    batch = together.ask(8)
    assert np.unique(together.cells.cell_of[batch]).size >= 4
    one_by_one = np.concatenate([singly.ask(1) for _ in range(8)])
    assert np.unique(singly.cells.cell_of[one_by_one]).size >= 4


def dense_field(mean, covariance):
    return Field(mean, covariance.diagonal(), lambda rows, columns: covariance[np.ix_(rows, columns)])


def test_lookahead_is_gaussian_conditioning():
    x, seen = np.linspace(0, 3, 7), [1, 4, 4]
    prior = np.exp(-((x[:, None] - x) ** 2))
    lookahead = Lookahead(Latent(dense_field(x, prior), dense_field(-x, prior)))
    for point in seen:
        lookahead.expect_run(point)
    gain = np.linalg.solve(prior[np.ix_(seen, seen)] + np.diag(np.exp(-x[seen])), prior[seen])
    np.testing.assert_allclose(lookahead.latent.f.variance, (prior - prior[:, seen] @ gain).diagonal())


def test_interval_from_a_sample_of_cells_matches_a_known_answer():
    x = np.linspace(-4, 4, 1000)
    counts = np.round(1e4 * np.exp(-(x**2) / 2)).astype(np.int64)
    level = np.ones((x.size, x.size))
    latent = Latent(dense_field(x, 0.04 * level), dense_field(np.full(x.size, -8.0), 1e-6 * level))
    share = exceeding_share(latent, 2.0, counts, 0, counts.sum())
    assert share.value == pytest.approx(ndtr(-2 / np.sqrt(1.04)), rel=0.01)
    assert (share.low, share.high) == pytest.approx(ndtr([-2.392, -1.608]), rel=0.15)
    assert exceedance(np.array(1.0), np.log(4.0), 3.0) == pytest.approx(ndtr(-1))


def test_capsizes_are_censored_whatever_their_peak():
    sea = Sea(capsize_at=0.85)
    sampler = sea.finish(sea.sampler(60))
    assert np.sum(sampler.results.status == GroupStatus.CAPSIZED) >= 5
    assert sampler.estimate().probability.value == pytest.approx(sea.truth, rel=0.35)
    sea.peak[sea.status == GroupStatus.CAPSIZED] = 100.0
    assert sea.finish(sea.sampler(60)).estimate() == sampler.estimate()


def test_void_and_failed_runs_are_left_out():
    sea = Sea()
    sampler = sea.finish(sea.sampler(20))
    before = sampler.estimate()
    sampler.tell(Outcomes.of_peaks([0, 1], [1.57, np.nan], [GroupStatus.VOID, GroupStatus.FAILED]))
    assert sampler.estimate() == before


@pytest.mark.parametrize(
    ("peak", "status", "value"),
    [(0.3, GroupStatus.UPRIGHT, 0), (1.57, GroupStatus.CAPSIZED, 1), (np.nan, GroupStatus.FAILED, 0)],
)
def test_runs_that_are_all_alike_give_a_warning_and_no_fit(peak, status, value):
    sea = Sea()
    sea.peak[:], sea.status[:] = peak, status
    sampler = sea.finish(sea.sampler(15))
    estimate = sampler.estimate()
    assert len(set(sampler.asked)) == 15
    assert estimate.probability.value == value
    assert estimate.probability.high - estimate.probability.low > 0.99
    assert estimate.warnings
    assert sampler.diagnostics() == {}


def test_two_runs_give_a_warning():
    sea = Sea()
    assert "2 usable runs" in sea.finish(sea.sampler(2)).estimate().warnings[0]


def test_members_with_equal_inputs():
    sea = Sea()
    sea.population.inputs[:] = 3.0
    share = sea.finish(sea.sampler(40)).estimate().probability
    assert share.low < sea.truth < share.high < 3 * sea.truth


def test_a_population_that_is_run_in_full_gives_its_exact_share():
    sea = Sea(size=50)
    share = np.mean(sea.peak > 0.6)
    assert sea.finish(sea.sampler(80, threshold=0.6)).estimate().probability == Interval(share, share, share)


@pytest.mark.parametrize(
    ("fails", "words"),
    [
        (lambda start, max_iter: max_iter > 0, "last good fit"),
        (lambda start, max_iter: start is not None, "default hyperparameters"),
        (lambda start, max_iter: True, "nearest run"),
    ],
)
def test_a_failed_fit_falls_back_and_says_so(fails, words, monkeypatch):
    sea, fit = Sea(), VhgpPosterior.__init__
    sampler = sea.sampler(30, initial=15)
    for _ in range(2):
        sampler.tell(sea.run(sampler.ask(10)))
    sampler.tell(sea.run(sampler.ask(3)))

    def fragile_fit(model, *data):
        if fails(*data[-2:]):
            raise np.linalg.LinAlgError
        return fit(model, *data)

    monkeypatch.setattr(VhgpPosterior, "__init__", fragile_fit)
    estimate = sea.finish(sampler).estimate()
    assert len(sampler.asked) == 30
    assert words in estimate.warnings[0]
    assert 0 < estimate.probability.value < 0.2


@pytest.mark.parametrize("threshold", [1.5, 1000.0])
def test_warns_of_extrapolation(threshold):
    sea = Sea()
    sampler = sea.finish(sea.sampler(30, threshold=threshold))
    assert len(set(sampler.asked)) == 30
    assert "extrapolation" in sampler.estimate().warnings[0]


def test_capsizes_alone_do_not_count_as_near_the_threshold():
    sea = Sea(capsize_at=0.8)
    sampler = sea.finish(sea.sampler(30, threshold=1.5))
    assert np.any(sampler.results.status == GroupStatus.CAPSIZED)
    assert "extrapolation" in sampler.estimate().warnings[0]


def test_diagnostics_are_indexed_by_input():
    sea = Sea()
    surrogate = json.loads(json.dumps(sea.finish(sea.sampler(40)).diagnostics()))["surrogate"]
    assert np.shape(surrogate["mean"]) == np.shape(surrogate["spread"]) == (50, 50)
    expected = 0.45 + 0.15 * np.array(surrogate["axes"][0])
    np.testing.assert_allclose(np.array(surrogate["mean"])[10:40, 25], expected[10:40], atol=0.08)


def test_an_empty_design_is_refused():
    with pytest.raises(InputError, match="initial"):
        Sea().sampler(10, initial=0)


def test_importing_does_not_load_torch():
    code = "import sys, rollcast.samplers.gp.kinds; sys.exit('torch' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
