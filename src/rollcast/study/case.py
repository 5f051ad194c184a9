"""From a config to its sea, groups and episodes."""

import inspect
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rollcast.arrays import Floats
from rollcast.samplers.protocol import Population, Sampler
from rollcast.samplers.registry import sampler_class
from rollcast.sea import spectra
from rollcast.sea.episodes import Episodes
from rollcast.sea.groups import Groups, detect_groups
from rollcast.sea.protocol import SAMPLES_PER_PERIOD, Sea
from rollcast.sea.rebuilt import RebuiltWaves
from rollcast.sea.synthesis import SyntheticSea
from rollcast.solvers.builtin import BuiltinSolver
from rollcast.solvers.problems import PROBLEMS
from rollcast.study import schema
from rollcast.study.config import Config
from rollcast.study.progress import progress_bar

GROUP_LABELS = ("group amplitude a (m)", "group length l (s)")
DEFAULT_DURATION = 1e5  # peak periods
_PIC_DURATION = 3e4  # peak periods, as in Gong and Pan
_UNBROKEN_LEAD = 5


@dataclass(frozen=True, eq=False)
class Case:
    """What all samplers of one config share."""

    config: Config
    population: Population
    notes: tuple[str, ...] = ()  # on the input files
    warnings: tuple[str, ...] = ()
    responses: Floats | None = None  # a test problem's
    _sailed: Episodes | None = None

    @property
    def episodes(self) -> Episodes:
        """The episodes that the solver is given."""
        return self._sailed or self.population.waves

    def for_sampler(self, kind: str) -> "Case":
        """This case as that sampler runs it: an unbroken run has the sea's own waves and a long lead-in."""
        if not sampler_class(kind).unbroken or self.config.problem:
            return self
        lead = max(self.episodes.lead_groups, _UNBROKEN_LEAD)
        episodes = replace(self.episodes, waves=self.episodes.sea, lead_groups=lead, initial_states=None)
        return replace(self, _sailed=episodes)

    def unused_options(self, kind: str) -> list[str]:
        """A warning for each key under [sampler] that this kind does not take."""
        taken = inspect.signature(sampler_class(kind)).parameters
        given = self.config.sampler.model_dump(exclude={"kind"}, exclude_none=True)
        return [f"sampler.{key} has no effect on {kind}." for key in given if key not in taken]

    def sampler(self, kind: str, seed: int | Sequence[int], threshold: float | None = None) -> Sampler:
        """A new sampler, with those of the config's options that it takes."""
        config, cls = self.config, sampler_class(kind)
        if cls.needs_waves and config.problem:
            raise config.source.error(
                "problem", f"the {kind} sampler needs a sea. For a test problem, choose another."
            )
        if cls.budgeted and config.sampler.budget > len(self.population):
            raise config.source.error(
                "sampler.budget",
                f"sampler.budget = {config.sampler.budget} is above the number of groups, "
                f"{len(self.population)}. Lower it, or raise {'problem.size' if config.problem else 'sea.duration'}.",
            )
        offered = config.sampler.model_dump(exclude={"kind", "budget"}, exclude_none=True)
        offered |= {"cheap_ship": config.cheap_ship, "capsize_angle": config.solver.capsize_angle}
        options = {key: value for key, value in offered.items() if key in inspect.signature(cls).parameters}
        threshold = config.target.threshold if threshold is None else threshold
        return cls(self.population, threshold, config.sampler.budget, np.random.default_rng(seed), **options)


def build_case(config: Config, groups: Groups | None = None, progress: bool = False) -> Case:
    """Make the sea, and cut it into groups unless they are given."""
    if problem := config.problem:
        inputs, responses = PROBLEMS[problem.kind].draw(problem.size, np.random.default_rng(problem.seed))
        labels = tuple(f"x{column + 1}" for column in range(inputs.shape[1]))
        return Case(config, Population(inputs, labels), responses=responses)
    sea, notes = _build_sea(config)
    if groups is None:
        with progress_bar("Finding wave groups", 1, progress) as advance:
            groups = detect_groups(sea, advance)
    options = config.episodes
    episodes = Episodes(
        sea,
        groups,
        waves=RebuiltWaves(sea, groups) if options.waveform == "rebuilt" else sea,
        lead_groups=options.lead_groups if options.initial_condition == "nic" else 0,
        initial_states=_precomputed_states(config, sea, len(groups))
        if options.initial_condition == "pic"
        else None,
        ramp=options.ramp,
    )
    population = Population(np.column_stack([groups.amplitude, groups.length]), GROUP_LABELS, episodes)
    return Case(config, population, notes, tuple(_unused_keys(config) + _coarse_step(config, sea)))


def _build_sea(config: Config) -> tuple[Sea, tuple[str, ...]]:
    section = config.sea
    notes: tuple[str, ...] = ()
    if section.record is not None:
        from rollcast.sea.measured import MeasuredSea, read_record, record_spectrum

        options = section.model_dump(include={"column", "unit", "time_step", "day_first"})
        record = read_record(config.path(section.record), **options)
        spectrum, notes = record_spectrum(record), record.notes
        if section.duration is None:
            return MeasuredSea(record, _max_step(config, spectrum.tp)), notes
    elif section.spectrum == "tabulated":
        from rollcast.files.spectrum import read_spectrum

        table = read_spectrum(config.path(section.table or ""), frequency_unit=section.frequency_unit)
        spectrum, notes = spectra.tabulated(table.omega, table.density), (table.description,)
        spectrum = spectrum.with_hs(section.hs) if section.hs else spectrum
    else:
        shape = getattr(spectra, str(section.spectrum).replace("-", "_"))
        spectrum = shape(
            **section.model_dump(include=set(inspect.signature(shape).parameters), exclude_none=True)
        )
    duration = section.duration or DEFAULT_DURATION * spectrum.tp
    shortest, longest = schema.SHORTEST_SEA * spectrum.tp, schema.LONGEST_SEA * spectrum.tp
    if not shortest <= duration <= longest:
        raise config.source.error(
            "sea.duration",
            f"sea.duration = {duration:g} s is too {'short' if duration < shortest else 'long'}. "
            f"For this sea, give from {shortest:.4g} to {longest:.3g} s.",
        )
    return SyntheticSea(spectrum, duration, section.seed, _max_step(config, spectrum.tp)), notes


def _max_step(config: Config, tp: float) -> float | None:
    step, ship = config.episodes.time_step, config.builtin_ship
    finest = tp / 4000
    if step is not None and step < finest:
        raise config.source.error(
            "episodes.time_step", f"episodes.time_step must be at least {finest:.2g} s."
        )
    if step is None and ship and ship.shortest_period < tp:
        step = ship.shortest_period / SAMPLES_PER_PERIOD
        if step < finest:
            raise config.source.error(
                "solver",
                f"the ship's period, {ship.shortest_period:.3g} s, is far below the sea's, {tp:.3g} s. "
                "Give its coefficients per unit of roll inertia: linear_stiffness is ω², in 1/s².",
            )
    return step


def _precomputed_states(config: Config, sea: Sea, count: int) -> np.ndarray:
    ship = config.cheap_ship or config.builtin_ship
    assert ship
    first, last = max(sea.segments, key=lambda segment: segment[1] - segment[0])
    samples = min((last - first) * sea.stride, round(_PIC_DURATION * sea.spectrum.tp / sea.step))
    waves = sea.elevation(first * sea.stride, first * sea.stride + samples + 1)
    states = BuiltinSolver(ship).upright_states(waves, sea.step)
    # The sea's seed, so that all samplers see the same episodes.
    return states[
        np.random.default_rng(np.random.SeedSequence(config.sea.seed, spawn_key=[1])).integers(
            len(states), size=count
        )
    ]


def _unused_keys(config: Config) -> list[str]:
    sea = config.sea
    users: dict[tuple[str, ...], Any] = {
        ("bandwidth",): sea.spectrum == "gaussian",
        ("gamma",): sea.spectrum == "jonswap",
        ("table", "frequency_unit"): sea.spectrum == "tabulated",
        ("column", "unit", "time_step", "day_first"): sea.record,
    }
    unused = [key for keys, used in users.items() if not used for key in sea.given(*keys)]
    return [f"sea.{key} has no effect on this kind of sea." for key in unused]


def _coarse_step(config: Config, sea: Sea) -> list[str]:
    ship = config.builtin_ship
    period = min(sea.spectrum.tp, ship.shortest_period) if ship else sea.spectrum.tp
    if sea.step < 1.5 * period / SAMPLES_PER_PERIOD:
        return []
    return [
        f"episodes.time_step is coarse: peaks and probabilities may come out low. "
        f"A step of {period / SAMPLES_PER_PERIOD:.2g} s is converged."
    ]
