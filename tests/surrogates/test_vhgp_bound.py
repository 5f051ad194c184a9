import numpy as np
import pytest
import torch
from scipy import stats
from torch.distributions import MultivariateNormal, kl_divergence

from rollcast.surrogates import vhgp_bound, vhgp_prior
from rollcast.surrogates.vhgp_bound import BoundProblem, maximise_bound

NONE = np.array([], dtype=np.int64)


@pytest.fixture(autouse=True)
def _climb_to_the_top(monkeypatch):
    monkeypatch.setattr(vhgp_bound, "MAX_STEPS", 200)


def make_problem(censored=NONE, size=14):
    rng = np.random.default_rng(1)
    x = rng.uniform(-2, 2, size)
    distance = np.abs(x[:, None] - x)
    y = rng.normal(np.sin(x), 0.3 * np.exp(x / 2))
    return BoundProblem(y, censored, np.exp(-distance), 0.8 * np.exp(-distance / 2), -1.5)


def dense_bound(y, f_covariance, g_covariance, g_level, precision):
    """The bound as the paper prints it, with explicit inverses."""
    mean = g_covariance @ (precision - 0.5) + g_level
    covariance = torch.linalg.inv(torch.linalg.inv(g_covariance) + torch.diag(precision))
    noise = torch.diag(torch.exp(mean - covariance.diagonal() / 2))
    prior = MultivariateNormal(g_level * torch.ones_like(y), g_covariance)
    divergence = kl_divergence(MultivariateNormal(mean, covariance), prior)
    return MultivariateNormal(0 * y, f_covariance + noise).log_prob(y) - covariance.trace() / 4 - divergence


def test_value_and_gradients_match_plain_autograd_on_the_dense_formula():
    problem = make_problem()
    bound = maximise_bound(problem, None, 1e-13)
    parts = (problem.f_covariance, problem.g_covariance, problem.g_level, bound.sites.precision)
    leaves = [torch.tensor(part, dtype=torch.float64, requires_grad=True) for part in parts]
    dense = dense_bound(torch.tensor(problem.y), *leaves)
    dense.backward()

    assert bound.value == pytest.approx(dense.item(), abs=1e-8)
    np.testing.assert_allclose(leaves[3].grad, 0, atol=1e-5)  # Λ is at the maximum
    for closed_form, leaf in zip(bound.gradients(), leaves, strict=False):
        slope = leaf.grad.numpy()
        np.testing.assert_allclose(closed_form, (slope + slope.T) / 2, atol=1e-5)


@pytest.mark.parametrize("censored", [NONE, np.array([0, 3, 7])])
def test_hyperparameter_gradient_matches_differences(censored, monkeypatch):
    monkeypatch.setattr(vhgp_prior, "TOLERANCE", 1e-12)
    rng = np.random.default_rng(2)
    x = rng.normal(size=(20, 2))
    model = vhgp_prior.Model(x, rng.normal(x[:, 0], 0.5), censored)
    values = rng.normal(0, 0.3, 7)
    directions = rng.normal(size=(2, 7))
    differences = [(model.loss(values + h)[0] - model.loss(values - h)[0]) / 2e-4 for h in 1e-4 * directions]
    np.testing.assert_allclose(directions @ model.loss(values)[1], differences, atol=1e-4)


def test_one_censored_response_with_known_noise_gives_the_exact_likelihood():
    given = make_problem()
    y, size = given.y, given.y.size
    problem = BoundProblem(y, np.array([0]), given.f_covariance, 1e-9 * np.eye(size), given.g_level)
    total = given.f_covariance + np.exp(given.g_level) * np.eye(size)
    weights = np.linalg.solve(total[1:, 1:], total[0, 1:])
    tail = stats.norm.logsf(y[0], weights @ y[1:], np.sqrt(total[0, 0] - weights @ total[0, 1:]))
    exact = stats.multivariate_normal.logpdf(y[1:], cov=total[1:, 1:]) + tail
    assert maximise_bound(problem, None, 1e-10).value == pytest.approx(exact, abs=1e-5)
