"""From a config's sea and ships to the waves that the ship meets."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rollcast.cautions import Caution
from rollcast.config import schema
from rollcast.config.config import Config
from rollcast.config.course import check_learned_course
from rollcast.config.ship_reading import read_ship
from rollcast.config.spectrum_end import fastest_gust, met_spectrum
from rollcast.correction.ship import CorrectedShip
from rollcast.correction.stored_hull import StoredHull
from rollcast.files.spectrum import is_chosen_by_date, read_spectrum
from rollcast.identification.stored_ship import StoredShip
from rollcast.sea import spectra
from rollcast.sea.condition import Condition
from rollcast.sea.directional_sea import DirectionalSea
from rollcast.sea.protocol import QUICK_WAVES, SAMPLES_PER_PERIOD, Sea
from rollcast.sea.spectra import Spectrum
from rollcast.sea.synthesis import SeaWithForcing, SyntheticSea
from rollcast.sea.wind import Wind
from rollcast.ships.hull import HullShip
from rollcast.ships.particulars import Particulars
from rollcast.ships.protocol import Ship
from rollcast.training.saved_hull import SavedHullUncertainty
from rollcast.training.uncertainty import ModelUncertainty

if TYPE_CHECKING:
    from rollcast.sea.record import Record

LearnedUncertainty = ModelUncertainty | SavedHullUncertainty
DEFAULT_DURATION = 1e5  # peak periods
_LONG_DURATION = 7e6
# For an own solver in a sea with a long tail. A node is then the usual step of a learned model, so that it counts
# as quickly as without the tail.
_FINE_NODES = 20  # in a peak period
_FINE_SAMPLES = 80
_FINE_STEP = 0.15  # s: a solver that joins the samples by lines then loses under 0.5% of a wave of 4 s


@dataclass(frozen=True, eq=False)
class SeaState:
    """The sea at a fixed place, as the config gives it."""

    spectrum: spectra.Spectrum
    notes: tuple[str, ...] = ()
    record: "Record | None" = None


def read_sea_state(config: Config) -> SeaState:
    """The spectrum, from its formula or its file."""
    section = config.sea
    if section.record is not None:
        from rollcast.sea.measured import read_record, record_spectrum

        options = section.model_dump(include={"column", "unit", "time_step", "day_first"})
        record = read_record(config.files["sea.record"], **options)
        return SeaState(record_spectrum(record), record.notes, record)
    if section.spectrum == "tabulated":
        table = read_spectrum(
            config.files["sea.table"], frequency_unit=section.frequency_unit, date=section.date
        )
        spectrum = spectra.tabulated(table.omega, table.density)
        return SeaState(spectrum.with_hs(section.hs) if section.hs else spectrum, (table.description,))
    return SeaState(spectra.named(str(section.spectrum), section.model_dump()))


def build_sea(config: Config, state: SeaState) -> Sea:
    """The waves that the ship meets."""
    ship = config.builtin_ship
    if is_measured(config):
        from rollcast.sea.measured import MeasuredSea

        assert state.record
        sea = MeasuredSea(state.record, max_step(config, state.spectrum.tp, ship))
        forcing = ship.saved.forcing_at(config.target.threshold) if isinstance(ship, StoredShip) else None
        return SeaWithForcing(sea, forcing, config.sea.seed) if forcing else sea
    met = met_spectrum(config, state.spectrum, ship, config.speed)
    return synthetic_sea(config, driving_spectrum(config, ship, met), ship)


def is_measured(config: Config) -> bool:
    """Whether a study's episodes are cut from the record itself."""
    return config.sea.record is not None and config.sea.duration is None


def synthetic_sea(
    config: Config, spectrum: spectra.Spectrum, ship: Ship | None
) -> SyntheticSea | DirectionalSea:
    """A sea of the config's length and seed, sampled finely enough for the ship."""
    duration = config.sea.duration or DEFAULT_DURATION * spectrum.tp
    shortest, longest = schema.SHORTEST_SEA * spectrum.tp, schema.LONGEST_SEA * spectrum.tp
    if not shortest <= duration <= longest:
        raise config.source.error(
            "sea.duration",
            f"sea.duration = {duration:g} s is too {'short' if duration < shortest else 'long'}. "
            f"For this sea, give from {shortest:.4g} to {longest:.3g} s.",
        )
    if config.has_hull:  # an own solver beside it needs the usual step
        step = (
            step_for(config, spectrum.tp, ship) if ship else max_step(config, spectrum.tp, config.cheap_ship)
        )
        return DirectionalSea(spectrum, duration, config.sea.seed, step or spectrum.tp / SAMPLES_PER_PERIOD)
    step = max_step(config, spectrum.tp, ship)
    if not ship and (fine := fine_step(spectrum)):
        return SyntheticSea(spectrum, duration, config.sea.seed, step or fine, nodes_per_period=_FINE_NODES)
    return SyntheticSea(spectrum, duration, config.sea.seed, step)


def fine_step(spectrum: Spectrum) -> float | None:
    """The longest step for a ship whose period is unknown, if the sea has a long tail for its sake."""
    if spectrum.needed <= 1.001 * spectra.TAIL_CUT * 2 * math.pi / spectrum.tp:
        return None
    return min(spectrum.tp / _FINE_SAMPLES, _FINE_STEP, 2 * math.pi / spectrum.needed / 10)


def wind_of(config: Config, tp: float) -> Wind | None:
    """The wind that the solver is given: its own if it is built in, else that of [sea] or of [ship]."""
    if config.sea.wind_speed and not config.builtin_ship:
        return Wind(config.sea.wind_speed, config.sea.windage_area or 0.0, fastest_gust(config, tp))
    ship = config.builtin_ship or config.cheap_ship
    return ship.loading.wind if ship and ship.loading else None


def long_sea(config: Config, sea: Sea) -> Sea | None:
    """The sea in which a learned ship counts, if the config leaves its length open."""
    if config.sea.duration is None and isinstance(sea, SyntheticSea | DirectionalSea):
        return sea.lasting(_LONG_DURATION * sea.spectrum.tp)
    return None


def max_step(config: Config, tp: float, ship: Ship | None) -> float | None:
    """The config's time step, or the ship's need; None if the sea's own will do."""
    step = config.episodes.time_step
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


def step_for(config: Config, tp: float, ship: Ship) -> float:
    """The step of a built-in ship. Waves that are much quicker than the ship need fewer samples."""
    period = min(max(ship.shortest_period, tp), QUICK_WAVES * tp)
    return max_step(config, period, ship) or period / SAMPLES_PER_PERIOD


def sea_warnings(config: Config, tp: float, step: float) -> list[Caution]:
    """On a hull, on keys that do nothing, and on a coarse step."""
    hulls = [ship for ship in (config.builtin_ship, config.cheap_ship) if isinstance(ship, HullShip)]
    return [
        *(each for hull in hulls for each in hull.warnings),
        *_unused_keys(config),
        *_coarse_step(config, tp, step),
    ]


def speed_warnings(hull: HullShip, speeds: list[float]) -> list[Caution]:
    """On a hull's damping at these speeds, beyond those that it has at rest."""
    known = {each.code for each in hull.warnings}
    found = {
        each.code: each.about(f"At {speed:.3g} m/s")
        for speed in sorted(set(speeds))
        for each in hull.motions(speed).roll_damping.warnings
    }
    return [each for code, each in found.items() if code not in known]


def _unused_keys(config: Config) -> list[Caution]:
    sea = config.sea
    users: dict[tuple[str, ...], Any] = {
        ("bandwidth",): sea.spectrum == "gaussian",
        ("gamma",): sea.spectrum == "jonswap",
        ("table", "frequency_unit"): sea.spectrum == "tabulated",
        ("date",): sea.date and sea.spectrum == "tabulated" and is_chosen_by_date(config.files["sea.table"]),
        ("column", "unit", "time_step", "day_first"): sea.record,
    }
    unused = [key for keys, used in users.items() if not used for key in sea.given(*keys)]
    return [Caution("unused-key", f"sea.{key} has no effect on this kind of sea.") for key in unused]


def _coarse_step(config: Config, tp: float, step: float) -> list[Caution]:
    ship = config.builtin_ship
    period = min(QUICK_WAVES * tp if config.has_hull else tp, ship.shortest_period) if ship else tp
    if step < 1.5 * period / SAMPLES_PER_PERIOD:
        return []
    return [
        Caution(
            "coarse-time-step",
            "episodes.time_step is coarse: peaks and probabilities may come out low. A step of "
            f"{period / SAMPLES_PER_PERIOD:.2g} s is short enough.",
        )
    ]


def ship_notes(config: Config) -> tuple[str, ...]:
    """Read the ships' tables, and check that they reach the threshold."""
    both: tuple[object, ...] = config.builtin_ship, config.cheap_ship
    ships = [ship for ship in both if isinstance(ship, Particulars)]
    for ship in (ship for ship in ships if ship.known_to < config.target.threshold - 1e-6):
        raise config.source.error(
            "target.threshold",
            f"target.threshold is past the end of the ship's GZ tables, at {math.degrees(ship.known_to):.3g}°. "
            "Extend them, or lower the threshold.",
        )
    check_learned_course(config)
    return tuple(dict.fromkeys([*read_ship(config, "solver"), *read_ship(config, "ship")]))


def saved_hull(config: Config) -> CorrectedShip | None:
    """The corrected hull that is the solver, if one is."""
    return hull.saved if isinstance(hull := config.builtin_ship, StoredHull) else None


def learned_uncertainty(
    config: Config, ship: object, spectrum: Spectrum, wind_speed: float = 0.0
) -> LearnedUncertainty | None:
    """Of a learned ship, in this sea as it meets it. Unless a wind is given, it is asked for its own."""
    if isinstance(ship, StoredHull):
        condition = Condition(
            spectrum, ship.in_wind(wind_speed or ship.wind_speed).loading.wind, config.speed
        )
        return SavedHullUncertainty(ship.saved, condition, config.target.threshold)
    if not isinstance(ship, StoredShip):
        return None
    wind_speed = wind_speed or config.sea.wind_speed or 0.0
    wind = Wind(wind_speed, 0.0, 0.0) if wind_speed else ship.saved.seen.wind
    return ModelUncertainty(
        ship.saved, Condition(spectrum, wind, ship.speed or config.speed), config.target.threshold
    )


def learned_warnings(learned: LearnedUncertainty | None) -> list[Caution]:
    """On figures that rest on a learned ship alone."""
    if not learned:
        return []
    if isinstance(learned, SavedHullUncertainty):
        return learned.warnings
    return [*learned.ship.seen.beyond(learned.condition, learned.threshold), learned.ship.own_error()]


def driving_spectrum(config: Config, ship: object, spectrum: Spectrum) -> Spectrum:
    """The sea as a ship meets it, with the random forcing of a learned one."""
    return (
        ship.saved.with_forcing(spectrum, config.target.threshold)
        if isinstance(ship, StoredShip)
        else spectrum
    )
