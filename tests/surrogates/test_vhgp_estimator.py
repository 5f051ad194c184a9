import json

import numpy as np
import pytest
import torch
from scipy import stats
from sklearn.utils import estimator_checks
from threadpoolctl import threadpool_info, threadpool_limits

from rollcast.errors import InputError
from rollcast.surrogates.vhgp import VHGP

GRID = np.linspace(0.5, 5.5, 11)[:, None]


def true_mean(x):
    return 10 + 2 * np.sin(x[:, 0])


def true_std(x):
    return 0.1 + 0.15 * x[:, 0]


def sample(size, seed):
    rng = np.random.default_rng(seed)
    x = rng.uniform(0, 6, (size, 1))
    return x, rng.normal(true_mean(x), true_std(x))


@pytest.fixture(scope="module")
def model():
    return VHGP().fit(*sample(250, 1))


def test_recovers_the_mean_and_the_noise_curve(model):
    latent = model.predict_latent(GRID)
    assert np.all(np.abs(latent.f.mean - true_mean(GRID)) < 3.5 * latent.f.std)
    np.testing.assert_allclose(np.exp(latent.g.mean / 2), true_std(GRID), rtol=0.3)
    np.testing.assert_allclose(model.predict(GRID, return_std=True)[1], true_std(GRID), rtol=0.35)


def test_held_out_density_is_near_that_of_the_true_model(model):
    x, y = sample(2000, 2)
    best = stats.norm.logpdf(y, true_mean(x), true_std(x)).mean()
    assert best - 0.06 < model.log_density(x, y).mean() < best + 0.01


def test_covariance_agrees_with_the_variances(model):
    latent, rows = model.predict_latent(GRID), np.arange(len(GRID))
    for field in (latent.f, latent.g):
        np.testing.assert_allclose(field.covariance(rows, rows).diagonal(), field.variance, rtol=1e-6)


def test_start_survives_json(model):
    start = json.loads(json.dumps(model.hyperparameters_))
    again = VHGP(start=start, max_iter=0).fit(*sample(250, 1))
    assert again.bound_ == pytest.approx(model.bound_, abs=0.02)
    np.testing.assert_allclose(again.predict(GRID), model.predict(GRID), atol=0.01)


def test_units_do_not_matter():
    x, y = sample(60, 3)
    scaled = VHGP().fit(1e4 * x + 7, 1e-5 * y).predict(1e4 * GRID + 7)
    np.testing.assert_allclose(1e5 * scaled, VHGP().fit(x, y).predict(GRID), rtol=1e-4)


def test_censored_responses_lift_the_mean_above_their_limit():
    x, y = sample(150, 4)
    crest, limit = np.array([[np.pi / 2]]), 11.7
    clipped = np.minimum(y, limit)
    assert VHGP().fit(x, clipped, censored=y > limit).predict(crest) == pytest.approx(12, abs=0.2)
    assert VHGP().fit(x, clipped).predict(crest) < 11.8


@pytest.mark.parametrize(
    ("x", "y"),
    [([0, 1], [1, 2]), ([0, 1, 2, 3], [5, 5, 5, 5]), ([1, 1, 1, 1], [1, 2, 3, 4]), ([0], [0])],
    ids=["two points", "constant", "one input", "one point"],
)
def test_degenerate_data_give_finite_predictions(x, y):
    assert np.isfinite(VHGP().fit(np.c_[x], y).predict(GRID, return_std=True)).all()


def test_thread_count_changes_nothing_and_is_restored():
    original, predictions = torch.get_num_threads(), []
    for threads in (1, 3):
        with threadpool_limits(threads):
            torch.set_num_threads(threads)
            before = threadpool_info()
            predictions.append(VHGP(max_iter=1).fit(*sample(200, 5)).predict(GRID, return_std=True))
            assert (torch.get_num_threads(), threadpool_info()) == (threads, before)
    torch.set_num_threads(original)
    np.testing.assert_array_equal(*predictions)


def test_bad_arguments_are_named(model):
    x, y = sample(10, 6)
    with pytest.raises(InputError, match="censored"):
        VHGP().fit(x, y, censored=[True])
    with pytest.raises(InputError, match="f_lengths"):
        VHGP(start=model.hyperparameters_ | {"f_lengths": [1.0, 1.0]}).fit(x, y)
    with pytest.raises(InputError, match="max_iter"):
        VHGP(max_iter=-1).fit(x, y)


@pytest.mark.parametrize(
    "check",
    [
        estimator_checks.check_estimator_cloneable,
        estimator_checks.check_no_attributes_set_in_init,
        estimator_checks.check_get_params_invariance,
        estimator_checks.check_estimators_unfitted,
        estimator_checks.check_estimators_overwrite_params,
        estimator_checks.check_estimators_nan_inf,
        estimator_checks.check_estimators_pickle,
        estimator_checks.check_n_features_in_after_fitting,
    ],
)
def test_follows_scikit_learn_conventions(check):
    check("VHGP", VHGP(max_iter=0))
