"""How often a ship, built in or learned, rolls past an angle in one sea."""

import math
from dataclasses import dataclass, replace

from rollcast.cautions import Caution
from rollcast.config.assumptions import heading_warnings
from rollcast.config.conditions import Seas
from rollcast.config.course import check_course, check_learned_course
from rollcast.config.sea_and_ship import LearnedUncertainty, learned_warnings
from rollcast.config.spectrum_end import met_spectrum, resonance_warnings
from rollcast.correction.ship import CorrectedShip
from rollcast.correction.stored_hull import StoredHull
from rollcast.estimate import Interval
from rollcast.identification.ship_file import ShipFile
from rollcast.identification.stored_ship import StoredShip
from rollcast.notebook.arguments import bad_argument, checked_seed, config_with, positive, warn_of
from rollcast.notebook.builtin_ship import BuiltinShip
from rollcast.notebook.learned_ship import LearnedShip
from rollcast.notebook.spectrum import Spectrum
from rollcast.one_thread import one_thread
from rollcast.reliability.long_term import StateRate
from rollcast.reliability.risk import RateError
from rollcast.reliability.scatter import ScatterRates, ShipInSea
from rollcast.reliability.ship_model import LearnedShipModel
from rollcast.results.long_term import Method
from rollcast.sea.condition import Condition
from rollcast.training.saved_hull import SavedHullUncertainty
from rollcast.training.uncertainty import ModelUncertainty

_HOUR = 3600


@dataclass(frozen=True)
class ExceedanceRate:
    """How often a ship rolls past an angle, to either side.

    Attributes
    ----------
    upcrossings_per_hour
        Each time that |roll| rises through the threshold, with its 95% interval.
    failures_per_hour
        The same, but without those in the ten roll periods after a counted failure, as in `long_term`.
    method
        "counted", "subset" for subset simulation, "rough" for a single run of that, or "bound" if the rate is
        so low that only the interval's upper end is known.
    warnings
        Sentences to read before trusting the figures. Each has a `code`.
    """

    upcrossings_per_hour: Interval
    failures_per_hour: Interval
    method: Method
    warnings: tuple[Caution, ...]


def exceedance_rate(
    ship: BuiltinShip | LearnedShip,
    spectrum: Spectrum,
    threshold: float | str,
    *,
    precision: float = 0.1,
    seed: int = 0,
) -> ExceedanceRate:
    """The rate at which a ship rolls past an angle in a sea. It is counted, or found by subset simulation if rare.

    Parameters
    ----------
    ship
        It keeps its own speed and wind.
    spectrum
        The sea, at a fixed place.
    threshold
        The angle in rad, or with its unit, as in "25 deg".
    precision
        The half-width of the interval to aim for, as a share of the rate. The work has a limit, so a very
        rare rate may get a wider interval.
    seed
        The same seed gives the same result.
    """
    if not isinstance(ship, BuiltinShip | LearnedShip):
        raise bad_argument("ship", ship, "give a BuiltinShip or a LearnedShip")
    if not isinstance(spectrum, Spectrum):
        raise bad_argument("spectrum", spectrum, 'give a Spectrum, such as Spectrum("jonswap", hs=4, tp=9)')
    angle = _angle(threshold)
    precision = positive("precision", precision, "the interval's half-width as a share of the rate")
    learned: LearnedUncertainty | None = None
    if isinstance(ship, BuiltinShip):
        in_sea, warnings = _builtin(ship, spectrum, angle)
    elif isinstance(saved := ship._fitted(), CorrectedShip):
        in_sea, warnings = _builtin(BuiltinShip._of(StoredHull.of(saved)), spectrum, angle)
        learned = SavedHullUncertainty(saved, Condition(in_sea.spectrum, None, spectrum._config.speed), angle)
        warnings += learned_warnings(learned)
    else:
        in_sea, learned = _learned(saved, spectrum, angle)
        warnings = learned_warnings(learned)
        warnings += resonance_warnings(StoredShip.of(saved), learned.condition.spectrum)
    if angle > in_sea.ship.capsize_angle:
        mend = f"it is past the ship's capsize angle, {in_sea.ship.capsize_angle:.4g} rad. Lower it"
        raise bad_argument("threshold", threshold, mend)
    state = StateRate(spectrum.hs, spectrum.tp, speed=0.0, wind_speed=0.0, share=1.0)  # only a label here
    scatter = ScatterRates(lambda _: in_sea, angle, checked_seed(seed))
    with one_thread():
        scatter.cover([state])
        scatter.refine_total(precision)
    rates = scatter.rates[state]
    if rates.is_beyond:
        sentence = (
            "The ship lies past the threshold nearly all the time, so every roll counts as an up-crossing."
        )
        warnings.append(Caution("wind-past-threshold", sentence))
    warn_of(warnings)
    error = learned.rate_error(rates.upcrossings) if learned else RateError()
    upcrossings, failures = (
        error.applied(each).scaled(_HOUR) for each in (rates.upcrossings, rates.failures)
    )
    return ExceedanceRate(upcrossings, failures, rates.method, tuple(warnings))


def _angle(threshold: object) -> float:
    """In rad. It is judged against the ship's own capsize angle later."""
    solver = {"kind": "polynomial", "capsize_angle": math.pi}
    return config_with(target={"threshold": threshold}, solver=solver).target.threshold


def _builtin(ship: BuiltinShip, spectrum: Spectrum, angle: float) -> tuple[ShipInSea, list[Caution]]:
    own = ship._ship
    if angle > (known := getattr(own, "known_to", math.inf)) + 1e-6:
        mend = f"it is past the end of the ship's GZ tables, at {known:.4g} rad. Extend them, or lower it"
        raise bad_argument("threshold", angle, mend)
    config = replace(ship._config, sea=spectrum._config.sea)
    vars(config)["builtin_ship"] = own  # which has read its files
    check_course(config)
    state = StateRate(spectrum.hs, spectrum.tp, config.speed, getattr(own, "wind_speed", 0.0), share=1.0)
    in_sea = Seas(config, spectrum._shape).of_builtin_ship(state)
    warnings = [*getattr(own, "warnings", ()), *heading_warnings(config, config.speed)]
    return in_sea, warnings + resonance_warnings(own, in_sea.spectrum)


def _learned(saved: ShipFile, spectrum: Spectrum, angle: float) -> tuple[ShipInSea, ModelUncertainty]:
    config = replace(spectrum._config)
    vars(config)["builtin_ship"] = stored = StoredShip.of(saved)
    check_learned_course(config)
    met = met_spectrum(config, spectrum._shape, stored, saved.seen.speed)
    condition = Condition(met, saved.seen.wind, saved.seen.speed)
    in_sea = ShipInSea(
        LearnedShipModel(saved.model, condition.wind), saved.with_forcing(condition.spectrum, angle)
    )
    return in_sea, ModelUncertainty(saved, condition, angle)
