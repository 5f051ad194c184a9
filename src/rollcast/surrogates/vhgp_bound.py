"""The VHGP's variational bound for given covariance matrices, and its maximum over q(g)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack
from scipy.special import log_ndtr

from rollcast.arrays import Floats, Ints

LOG_2PI = float(np.log(2 * np.pi))
LOG_NOISE_LIMIT = 40.0  # keeps exp(g) finite in trial steps that are then refused
SMALLEST_PRECISION = 1e-6
SMALLEST_STEP = 1e-3
MAX_STEPS = 20  # a handful is usual; on noise-free responses the climb creeps on to no purpose


@dataclass(frozen=True)
class BoundProblem:
    """Responses and the priors of f and g at their inputs."""

    y: Floats
    censored: Ints  # rows whose y is only a lower limit
    f_covariance: Floats
    g_covariance: Floats
    g_level: float  # μ0


@dataclass(frozen=True)
class Sites:
    """The free parameters of q: q(g) ∝ p(g) Π exp(shift·g − ½ precision·g²).

    The precisions are the diagonal of Λ. At the maximum the shifts are such that
    μ = Kg(Λ − ½I)1 + μ0; leaving them free on the way there makes each update a Newton step.
    """

    precision: Floats
    shift: Floats
    imputed: Floats  # y, with each censored value replaced by its mean under q

    @classmethod
    def initial(cls, problem: BoundProblem) -> "Sites":
        """Sites that hold g at its prior level."""
        half = np.full(problem.y.size, 0.5)
        return cls(half, half * problem.g_level, problem.y)


class Bound:
    """The marginalised bound of Lázaro-Gredilla and Titsias (2011) at one q(g).

    F = log N(y | 0, Kf + D) − ¼ tr Σ − KL(q(g) ‖ N(μ0, Kg)), with D = diag exp(μi − Σii/2).

    A censored response (Tobin 1958) is one more latent variable with its own factor of q, a
    truncated normal. The first term is then averaged over those factors, and their entropy is added.
    """

    def __init__(self, problem: BoundProblem, sites: Sites):
        self.problem = problem
        self.sites = sites
        g_terms = self._infer_g()
        self.value = g_terms + self._infer_f()

    def _infer_g(self) -> float:
        """Find q(g) through the Cholesky factor of B = I + Λ^½ Kg Λ^½; return −¼ tr Σ − KL."""
        covariance, level = self.problem.g_covariance, self.problem.g_level
        precision = self.sites.precision
        root = np.sqrt(precision)
        whitener, log_determinant = _inverse_factor(root[:, None] * covariance * root, 1.0)
        inverse_diagonal = np.einsum("ij,ij->j", whitener, whitener)
        self.g_whitener = whitener * root  # WᵀW = (Kg + Λ⁻¹)⁻¹

        pull = self.sites.shift - precision * level
        self.g_weights = pull - self.g_whitener.T @ (self.g_whitener @ (covariance @ pull))
        departure = covariance @ self.g_weights
        self.g_mean = level + departure
        self.g_variance = (1 - inverse_diagonal) / precision
        divergence = (inverse_diagonal.sum() - root.size + self.g_weights @ departure + log_determinant) / 2
        return float(-self.g_variance.sum() / 4 - divergence)

    def _infer_f(self) -> float:
        """Regress with noise D, update the censored responses, and return the data term."""
        self.noise = np.exp(np.clip(self.g_mean - self.g_variance / 2, -LOG_NOISE_LIMIT, LOG_NOISE_LIMIT))
        self.f_whitener, log_determinant = _inverse_factor(self.problem.f_covariance, self.noise)
        self.imputed = self.sites.imputed.copy()
        censored_terms = self._impute()
        white = self.f_whitener @ self.imputed
        self.f_weights = self.f_whitener.T @ white
        return float(censored_terms - (white @ white + log_determinant + white.size * LOG_2PI) / 2)

    def _impute(self) -> float:
        """Set each censored response's factor to its leave-one-out prediction, cut at its limit."""
        rows = self.problem.censored
        columns = self.f_whitener.T @ self.f_whitener[:, rows]  # of (Kf + D)⁻¹
        variances = np.empty(rows.size)
        terms = 0.0
        for k, row in enumerate(rows):
            std = columns[row, k] ** -0.5
            centre = self.imputed[row] - std**2 * (columns[:, k] @ self.imputed)
            cut = (self.problem.y[row] - centre) / std
            log_tail = log_ndtr(-cut)
            hazard = np.exp(-(cut**2 + LOG_2PI) / 2 - log_tail)
            shrinkage = min(max(1 + cut * hazard - hazard**2, 0.0), 1.0)
            self.imputed[row] = centre + std * hazard
            variances[k] = std**2 * shrinkage
            entropy = (LOG_2PI + 1 + cut * hazard) / 2 + np.log(std) + log_tail
            terms += entropy - shrinkage / 2
        # The weights of f scatter with the censored values; their covariance is this times its transpose.
        self.f_weight_scatter = columns * np.sqrt(variances)
        return terms

    @cached_property
    def best_precision(self) -> Floats:
        """The right-hand side of the fixed-point equation Λii = ½ E[(yi − fi)²] / Dii."""
        inverse_diagonal = np.einsum("ij,ij->j", self.f_whitener, self.f_whitener)
        squared_weights = self.f_weights**2 + (self.f_weight_scatter**2).sum(axis=1)
        return np.maximum((1 + self.noise * (squared_weights - inverse_diagonal)) / 2, SMALLEST_PRECISION)

    def stepped(self, step: float) -> "Bound":
        """The bound after a natural-gradient step (Khan and Lin 2017); 1 is a full step."""
        precision = self.best_precision
        shift = precision * self.g_mean + precision - 0.5
        old = self.sites
        sites = Sites(
            old.precision + step * (precision - old.precision),
            old.shift + step * (shift - old.shift),
            self.imputed,
        )
        return Bound(self.problem, sites)

    def gradients(self) -> tuple[Floats, Floats, float]:
        """∂F/∂Kf, ∂F/∂Kg and ∂F/∂μ0, valid at the maximum over q, where q's own change drops out."""
        f_part = np.column_stack([self.f_weights, self.f_weight_scatter])
        return (
            (f_part @ f_part.T - self.f_whitener.T @ self.f_whitener) / 2,
            (np.outer(self.g_weights, self.g_weights) - self.g_whitener.T @ self.g_whitener) / 2,
            float(self.g_weights.sum()),
        )


def maximise_bound(problem: BoundProblem, start: Bound | None, tolerance: float) -> Bound:
    """Climb over q, from that of `start` if given, until a step gains less than `tolerance` nats."""
    sites = Sites.initial(problem) if start is None else replace(start.sites, imputed=start.imputed)
    bound = Bound(problem, sites)
    step = 1.0
    for _ in range(MAX_STEPS):
        trial = bound.stepped(step)
        gain = trial.value - bound.value
        if gain > 0:
            bound = trial
        if abs(gain) < tolerance * step or step < SMALLEST_STEP:
            break
        step = min(1.0, 1.5 * step) if gain > 0 else step / 3
    if not np.isfinite(bound.value):
        raise np.linalg.LinAlgError("the variational bound is not finite")
    return bound


def whiten(whitener: Floats, columns: Floats) -> Floats:
    """`whitener @ columns`, at half the cost because the whitener is lower triangular."""
    return blas.dtrmm(1.0, whitener, columns, lower=True)


def _inverse_factor(matrix: Floats, diagonal: Floats | float) -> tuple[Floats, float]:
    """L⁻¹ and log |LLᵀ|, where LLᵀ is the symmetric `matrix` with `diagonal` added."""
    total = matrix.copy()
    total.flat[:: len(total) + 1] += diagonal
    factor, failed = lapack.dpotrf(total.T, lower=True, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("a covariance matrix is not positive definite")
    log_determinant = 2 * float(np.log(factor.diagonal()).sum())
    return lapack.dtrtri(factor, lower=True, overwrite_c=True)[0], log_determinant
