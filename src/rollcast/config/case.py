"""From a config to its sea, groups and episodes."""

import inspect
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rollcast.arrays import Floats
from rollcast.cautions import Caution
from rollcast.config.assumptions import assumptions, heading_warnings, keel_warnings
from rollcast.config.config import Config
from rollcast.config.course import is_long_crested, travel_of
from rollcast.config.identity import correction_key
from rollcast.config.sea_and_ship import (
    LearnedUncertainty,
    build_sea,
    is_measured,
    learned_uncertainty,
    learned_warnings,
    long_sea,
    read_sea_state,
    sea_warnings,
    ship_notes,
    wind_of,
)
from rollcast.config.second_limit import check_sampler_watches
from rollcast.config.spectrum_end import met_spectrum, resonance_warnings, spectrum_for
from rollcast.progress import progress_bar
from rollcast.samplers.monte_carlo import UNBROKEN_LEAD
from rollcast.samplers.protocol import Population, Sampler
from rollcast.samplers.registry import sampler_class
from rollcast.sea.episodes import Episodes, RebuiltWaves
from rollcast.sea.groups import Groups, detect_groups
from rollcast.sea.wind import Gusts
from rollcast.solvers.builtin import BuiltinSolver
from rollcast.solvers.problems import PROBLEMS
from rollcast.training.schedule import SHORTEST_RUN

_MOST_OWN_EPISODES = 10**5
_WHOLE_SEA = ("exhaustive", "continuous")
_PIC_DURATION = 3e4  # peak periods, as in Gong and Pan
_LEAST_PERIODS = 60  # of sea, from which the trace sampler can make something


@dataclass(frozen=True, eq=False)
class Case:
    """What all samplers of one config share."""

    config: Config
    population: Population
    notes: tuple[str, ...] = ()  # on the input files, and on what is assumed
    warnings: tuple[Caution, ...] = ()
    responses: Floats | None = None  # a test problem's
    learned: LearnedUncertainty | None = None  # of a learned ship that is the solver
    _simulated: Episodes | None = None

    @property
    def episodes(self) -> Episodes:
        """The episodes that the solver is given."""
        return self._simulated or self.population.waves

    @cached_property
    def solver(self) -> BuiltinSolver | None:
        """The solver, if it is built in."""
        ship = self.config.builtin_ship
        return BuiltinSolver(ship, self.episodes, self.config.sea.seed) if ship else None

    def without_wind(self) -> "Case":
        """This case with no wind in its episodes."""
        episodes, simulated = (
            each and replace(each, gusts=None) for each in (self.population.episodes, self._simulated)
        )
        return replace(self, population=replace(self.population, episodes=episodes), _simulated=simulated)

    def for_sampler(self, kind: str) -> "Case":
        """This case as that sampler runs it: an unbroken run has the sea's own waves and a long lead-in."""
        if not sampler_class(kind).unbroken or self.config.problem:
            return self
        lead = max(self.episodes.lead_groups, UNBROKEN_LEAD)
        episodes = replace(self.episodes, waves=self.episodes.sea, lead_groups=lead, initial_states=None)
        return replace(self, _simulated=episodes)

    def unused_options(self, kind: str) -> list[Caution]:
        """A warning for each key under [sampler] that this kind does not take."""
        cls = sampler_class(kind)
        taken = {
            *inspect.signature(cls).parameters,
            *([] if kind in _WHOLE_SEA else ["simulated_time"]),
            "longest_run",
        }
        given = self.config.sampler.model_dump(exclude={"kind"}, exclude_none=True)
        return [
            Caution("unused-key", f"sampler.{key} has no effect on {kind}.")
            for key in given
            if key not in taken
        ]

    def sampler(self, kind: str, seed: int | Sequence[int], on_groups: bool = False) -> Sampler:
        """A new sampler, with those of the config's options that it takes. `on_groups` keeps it to their episodes."""
        config, cls = self.config, sampler_class(kind)
        if cls.needs_waves and config.problem:
            raise config.source.error(
                "problem", f"the {kind} sampler needs a sea. For a test problem, choose another."
            )
        if cls.budgeted and (config.sampler.budget or 0) > len(self.population):
            raise config.source.error(
                "sampler.budget",
                f"sampler.budget = {config.sampler.budget} is above the number of groups, "
                f"{len(self.population)}. Lower it, or raise {'problem.size' if config.problem else 'sea.duration'}.",
            )
        offered = config.sampler.model_dump(exclude={"kind", "budget"}, exclude_none=True)
        offered |= {"cheap_ship": config.cheap_ship, "capsize_angle": config.solver.capsize_angle}
        own_episodes = cls.needs_traces and config.has_own_episodes and not on_groups
        if cls.needs_traces:
            offered |= {"own_episodes": own_episodes, "long_sea": long_sea(config, self.episodes.sea)}
            offered |= {"speed": config.speed, "may_be_slow": not config.is_instant}
            offered["travel"] = travel_of(config, self.episodes.sea.spectrum, config.speed)
            offered["long_crested"] = config.makes_only_long_crested and not is_long_crested(config)
            offered |= {"upright_start": config.upright_start, "model_key": correction_key(config)}
        if cls.budgeted or kind == "unbroken":
            self._check_simulated_time(own_episodes)
        self._check_longest_run(own_episodes)
        options = {key: value for key, value in offered.items() if key in inspect.signature(cls).parameters}
        budget = (config.sampler.budget or _MOST_OWN_EPISODES) if own_episodes else self.budget
        sampler = cls(
            self.population, config.target.threshold, budget, np.random.default_rng(seed), **options
        )
        sampler.simulated_time = config.sampler.simulated_time
        return sampler

    @cached_property
    def budget(self) -> int:
        """The runs that the config allows, on its groups' episodes."""
        options, size = self.config.sampler, len(self.population)
        if options.simulated_time is None:
            assert options.budget
            return options.budget
        fitting = round(options.simulated_time / float(self.population.waves.seconds(np.arange(size)).mean()))
        return max(min(fitting, options.budget or size), 1)

    def _check_simulated_time(self, own_episodes: bool) -> None:
        seconds = self.config.sampler.simulated_time
        if seconds is None:
            return
        least = _LEAST_PERIODS * self.episodes.sea.spectrum.tp + 3 * self.episodes.ramp
        if not own_episodes:
            least = float(self.episodes.seconds(np.arange(len(self.population))).max())
        if seconds < least:
            raise self.config.source.error(
                "sampler.simulated_time",
                f"sampler.simulated_time = {seconds:g} s is too short for this sea. Give at least "
                f'{np.ceil(least):.0f} s. A bare number is in seconds; for hours, write the unit, as in "1 h".',
            )

    def _check_longest_run(self, own_episodes: bool) -> None:
        longest = self.config.sampler.longest_run
        if longest is None or self.config.problem:
            return
        least, mend = SHORTEST_RUN * self.episodes.sea.spectrum.tp + self.episodes.ramp, ""
        if not own_episodes:
            least = float(self.episodes.seconds(np.arange(len(self.population))).max())
            mend = ", or lower episodes.lead_groups"
        if longest < least:
            raise self.config.source.error(
                "sampler.longest_run",
                f"sampler.longest_run = {longest:g} s is shorter than the episodes of this sea. Give at least "
                f"{np.ceil(least):.0f} s{mend}. It is a time of full-scale sea.",
            )


def build_case(config: Config, groups: Groups | None = None, progress: bool = False) -> Case:
    """Make the sea, and cut it into groups unless they are given."""
    if problem := config.problem:
        inputs, responses = PROBLEMS[problem.kind].draw(problem.size, np.random.default_rng(problem.seed))
        labels = tuple(f"x{column + 1}" for column in range(inputs.shape[1]))
        return Case(config, Population(inputs, labels), responses=responses)
    check_sampler_watches(config)
    notes, state = ship_notes(config), read_sea_state(config)
    sea = build_sea(config, state)
    if groups is None:
        with progress_bar("Finding wave groups", 1, progress) as advance:
            groups = detect_groups(sea, advance)
    options = config.episodes
    episodes = Episodes(
        sea,
        groups,
        waves=RebuiltWaves(sea, groups) if options.waveform == "rebuilt" else sea,
        lead_groups=options.lead_groups if options.initial_condition == "nic" else 0,
        ramp=options.ramp,
        gusts=Gusts(wind, sea.step, config.sea.seed) if (wind := wind_of(config, sea.spectrum.tp)) else None,
    )
    if options.initial_condition == "pic":
        episodes = replace(episodes, initial_states=_precomputed_states(config, episodes))
    population = Population.of_groups(episodes)
    ship, fixed = config.builtin_ship, state.spectrum
    warnings = sea_warnings(config, sea.spectrum.tp, sea.step) + heading_warnings(config, config.speed)
    warnings += keel_warnings(config)
    if is_measured(config):
        for key in config.sea.given("highest_frequency", "highest_frequency_ratio"):
            sentence = f"sea.{key} has no effect on a record that is used as it is. Add a sea.duration."
            warnings.append(Caution("unused-key", sentence))
    else:
        fixed = spectrum_for(config, fixed, ship, config.speed)
    notes += assumptions(config, [] if is_measured(config) else [fixed.end])
    met = fixed if is_measured(config) else met_spectrum(config, state.spectrum, ship, config.speed)
    warnings += resonance_warnings(ship or config.cheap_ship, met)
    learned = learned_uncertainty(config, ship, met)
    warnings += learned_warnings(learned)
    warnings += state.record.warnings if state.record else []
    if config.solver.kind == "openfoam" and config.roll_unit:
        warnings.append(
            Caution("unused-key", "solver.roll_unit has no effect: OpenFOAM's output states its own unit.")
        )
    return Case(
        config, population, config.source.notes + state.notes + notes, tuple(warnings), learned=learned
    )


def _precomputed_states(config: Config, episodes: Episodes) -> Floats:
    ship = config.cheap_ship or config.builtin_ship
    assert ship
    solver = BuiltinSolver(ship, episodes, config.sea.seed)
    states = solver.upright_states(_PIC_DURATION * episodes.sea.spectrum.tp)
    # The sea's seed, so that all samplers see the same episodes.
    rng = np.random.default_rng(np.random.SeedSequence(config.sea.seed, spawn_key=[1]))
    return states[rng.integers(len(states), size=len(episodes))]
