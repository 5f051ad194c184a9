"""What a config asks of FORM, with its defaults worked out from the ship and the sea."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rollcast.cautions import Caution
from rollcast.config.assumptions import assumptions, heading_warnings
from rollcast.config.config import Config
from rollcast.config.schema import FormSection
from rollcast.config.sea_and_ship import (
    LearnedUncertainty,
    driving_spectrum,
    fine_step,
    learned_uncertainty,
    learned_warnings,
    max_step,
    step_for,
)
from rollcast.config.spectrum_end import met_spectrum, resonance_warnings, spectrum_for
from rollcast.correction.stored_hull import StoredHull
from rollcast.reliability.form.beta_curve import FIRST_SHARES, MOST_REFINEMENTS
from rollcast.reliability.form.responses import (
    Band,
    DirectionalBand,
    RandomComponents,
    ShipResponse,
    wave_band,
)
from rollcast.report.text import angle
from rollcast.results.form import Approach
from rollcast.sea.free_waves import FELT
from rollcast.sea.protocol import SAMPLES_PER_PERIOD
from rollcast.sea.spectra import Spectrum
from rollcast.ships.hull_in_sea import HullInSea, in_sea
from rollcast.ships.loads import wind_of
from rollcast.ships.protocol import Ship

_FORGOTTEN = 0.005  # the share of a linear roll's variance that a start from rest may still lack
_PERIODS = 8, 60  # the least and most of the ship's own in an episode
_FIRST_HEEL = 0.01  # rad
_MOST_TERMS = 3e8  # samples times frequencies
_GRADIENTS = 8, 25  # that a search by differences commonly takes
_RUNS_BESIDE_A_GRADIENT = 4


@dataclass(frozen=True, eq=False)
class FormProblem:
    """One ship in one sea. `ship` is the built-in solver or the cheap model; differences may have none."""

    config: Config
    approach: Approach
    given_ship: Ship | None
    fixed_spectrum: Spectrum  # at a fixed place
    speed: float | None = None  # of a ship that has none of its own, if it is not the config's

    @cached_property
    def ship(self) -> Ship | None:
        return self.given_ship and in_sea(self.given_ship, self._met)

    @property
    def options(self) -> FormSection:
        return self.config.form or FormSection()

    @property
    def threshold(self) -> float:
        return self.config.target.threshold

    @cached_property
    def spectrum(self) -> Spectrum:
        """As the ship meets it, with the random forcing of a learned one."""
        return driving_spectrum(self.config, self.ship, self._met)

    @cached_property
    def learned(self) -> LearnedUncertainty | None:
        """Of a learned ship that is the solver."""
        return learned_uncertainty(self.config, self.ship, self._met) if self.approach == "exact" else None

    @cached_property
    def _met(self) -> Spectrum:
        return met_spectrum(self.config, self.fixed_spectrum, self.given_ship, self._speed)

    @property
    def _with_its_end(self) -> Spectrum:
        return spectrum_for(self.config, self.fixed_spectrum, self.given_ship, self._speed)

    @property
    def _speed(self) -> float:
        if self.speed is not None:
            return self.speed
        return getattr(self.given_ship, "speed", 0.0) or self.config.speed

    @property
    def roll_period(self) -> float:
        """The ship's; for an unknown one, that of parametric roll."""
        return 2 * math.pi / self.ship.natural_frequency if self.ship else 2 * self.spectrum.tp

    @property
    def window(self) -> float:
        """The last seconds of an episode, which hold a peak to either side."""
        return self._window(self.components.duration)

    def _window(self, duration: float) -> float:
        return min(1.3 * max(self.roll_period, self.spectrum.tp), duration / 2)

    @property
    def overrun(self) -> float:
        """The seconds for which a critical episode goes on past t0, as a solver's own peak may come later."""
        return self.window / 2

    @cached_property
    def initial_angle(self) -> float:
        """Zero, unless the waves cannot start a roll by themselves."""
        if self.options.initial_angle is not None or not self.ship:
            return self.options.initial_angle or 0.0
        response, calm = ShipResponse(self.ship, self.components), np.zeros(len(self.components.omega))
        return 0.0 if response.gradient(calm, response.roll(calm), np.ones(1)).any() else _FIRST_HEEL

    @property
    def first_angle(self) -> float:
        """Where an episode begins. From upright, a steady wind would itself set the ship swinging."""
        return getattr(self.ship, "steady_heel", 0.0) + self.initial_angle

    @cached_property
    def components(self) -> RandomComponents:
        options, spectrum, error = self.options, self.spectrum, self.config.source.error
        frugal, duration = self.approach == "differences", options.duration or self._memory()
        if duration < 2 * spectrum.tp:
            raise error(
                "form.duration", f"form.duration must be at least two wave periods, {2 * spectrum.tp:.3g} s."
            )
        # The sea must forget the episode's end before it repeats its start.
        spread = math.sqrt(
            np.cov(spectrum.omega, aweights=spectrum.density * np.gradient(spectrum.omega), ddof=0)
        )
        usual = (None if self.ship else fine_step(spectrum)) or spectrum.tp / SAMPLES_PER_PERIOD
        step = max_step(self.config, spectrum.tp, self.ship) or usual
        if (sea := spectrum.directional) and (
            isinstance(self.ship, HullInSea) or not (self.ship or sea.is_one_to_one)
        ):
            if given := options.given("band", "components"):
                raise error(
                    f"form.{given[0]}",
                    f"a directional sea chooses its own components. Remove form.{given[0]}.",
                )
            step = step_for(self.config, spectrum.tp, self.ship) if self.ship else step
            period = duration + self._window(duration) + max(4 / spread, 3 * spectrum.tp)
            free = sea.components(period, FELT / step)
            band = DirectionalBand(free.frequency, free.sigma, free, period)
            return RandomComponents(band, step, _samples(duration, step), wind_of(self.ship))
        low, high = options.band or wave_band(spectrum, 1e-2 if frugal else 2e-4, self.ship)
        if not (self.ship or options.band or options.components):
            high = max(high, spectrum.needed)  # the solver's resonance may be anywhere
        if not low < high:
            raise error(
                "form.band", "form.band must give the lowest frequency and then the highest, in rad/s."
            )
        period = duration + max(duration / (2 if frugal else 1), 4 / spread)
        count = options.components or math.ceil((high - low) * period / (2 * math.pi)) + 1
        waves = Band.of(spectrum, np.linspace(low, high, count))
        if waves.period <= duration:
            raise error(
                "form.components",
                f"with {count} components the sea repeats after {waves.period:.0f} s, within the episode's "
                f"{duration:.0f} s. Give at least {math.ceil((high - low) * 1.5 * duration / (2 * math.pi)) + 1}.",
            )
        if not waves.sigma.any():
            raise error(
                "form.band",
                f"form.band holds no waves. This sea peaks at {2 * math.pi / spectrum.tp:.3g} rad/s.",
            )
        samples = _samples(duration, step)
        if samples * count > _MOST_TERMS:
            raise error(
                "form.duration",
                f"{samples:,} samples of {count:,} frequencies are too many. Lower form.duration or form.components.",
            )
        return RandomComponents(waves, step, samples, wind_of(self.ship))

    @property
    def notes(self) -> tuple[str, ...]:
        """On what the figures take for granted."""
        return assumptions(self.config, [self._with_its_end.end])

    @property
    def warnings(self) -> list[Caution]:
        """On settings that change what the figures mean."""
        end = self.options.band[1] if self.options.band else math.inf
        warnings = resonance_warnings(self.ship, self._met, end) + heading_warnings(self.config, self._speed)
        warnings += learned_warnings(self.learned)
        held = float(np.sum(self.components.waves.sigma**2)) / (self.spectrum.hs / 4) ** 2
        if (self.options.band or self.options.components) and abs(held - 1) > 0.05:
            warnings.append(
                Caution(
                    "band-misses-variance",
                    f"The wave components contain {held:.0%} of the sea's variance. Check form.band.",
                )
            )
        if self.initial_angle:
            warnings.append(
                Caution(
                    "initial-heel",
                    f"The ship starts from a heel of {angle(self.initial_angle)}. If the waves alone "
                    f"cannot start a roll, the figures apply {self.components.duration:.0f} s after such a "
                    "heel, and depend on both that heel and that time.",
                )
            )
        return warnings

    def in_sea(self, spectrum: Spectrum, ship: Ship, speed: float) -> "FormProblem":
        """Another sea state for a built-in ship, with frequencies that suit it."""
        options = self.options.model_copy(update={"band": None, "components": None})
        return FormProblem(replace(self.config, form=options), "exact", ship, spectrum, speed)

    def _memory(self) -> float:
        if not self.ship:
            return min(300.0, 60 * self.spectrum.tp)  # Jensen et al. (2017); less in a towing tank's sea
        forgets = -math.log(_FORGOTTEN) / max(2 * self.ship.decay_rate, 1e-9)
        least, most = (count * self.roll_period for count in _PERIODS)
        return max(min(forgets, most), least, 10 * self.spectrum.tp)


def _samples(duration: float, step: float) -> int:
    return 2 * math.ceil(duration / (2 * step) - 1e-9) + 1


def pose(config: Config, spectrum: Spectrum) -> FormProblem:
    """The approach that a config's solver and [ship] allow."""
    error, wanted = config.source.error, (config.form or FormSection()).correction
    own, cheap = config.builtin_ship, config.cheap_ship
    for name in (name for name, ship in (("solver", own), ("ship", cheap)) if isinstance(ship, StoredHull)):
        raise error(
            f"{name}.file",
            "rollcast form cannot take a corrected hull, whose gradient it does not have. Use rollcast run, which "
            "also reaches rare rates.",
        )
    if wanted and not cheap:
        raise error("form.correction", "the correction starts from a cheap model. Describe one under [ship].")
    if own and not wanted:
        return FormProblem(config, "exact", own, spectrum)
    wind = _wind_speed(cheap)
    if wind and config.solver.kind in ("openfoam", "umbridge"):
        raise error(
            "ship.wind_speed", f"an {config.solver.kind} solver is given no wind. Remove ship.wind_speed."
        )
    if own and _wind_speed(own) != wind:
        raise error(
            "ship.wind_speed", "ship.wind_speed and solver.wind_speed differ. Give both ships one wind."
        )
    return FormProblem(
        config, "corrected" if cheap and wanted is not False else "differences", cheap, spectrum
    )


def _wind_speed(ship: Ship | None) -> float:
    return wind.speed if (wind := wind_of(ship)) else 0.0


def cost_of(problem: FormProblem) -> tuple[str, int]:
    """What the solver will be asked for, in a sentence, and the most runs that it may be given."""
    components, options = problem.components, problem.options
    count, seconds = len(components.omega), components.duration
    if problem.approach == "exact":
        return f"The built-in ship has exact gradients: {count:,} variables cost only seconds.", 0
    if problem.approach == "corrected":
        least, most = 2 * len(FIRST_SHARES), 2 * (len(FIRST_SHARES) + MOST_REFINEMENTS)
        sentence = f"Correcting the cheap ship takes {least} to {most} solver runs of {seconds + problem.overrun:.0f} s."
        return sentence, options.budget or most
    searches = 2 * ((options.starts or 1) + len(options.thresholds or ()))
    least, most = (searches * each * (count + _RUNS_BESIDE_A_GRADIENT) for each in _GRADIENTS)
    budget = options.budget or 2 * most
    sentence = (
        f"Finite differences take {count:,} solver runs of {seconds:.0f} s for each gradient: commonly "
        f"{least:,} to {most:,} runs in all, and at most form.budget = {budget:,}. The waves span "
        f"{abs(components.waves.omega[0]):.3g} to {abs(components.waves.omega[-1]):.3g} rad/s (form.band), which "
        "should include the ship's natural frequency."
    )
    if not problem.ship:
        sentence += " With a cheap model under [ship], about a dozen would do."
    return sentence, budget
