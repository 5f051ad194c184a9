"""A config's heading, speed, spreading and swell, and which ships can take them."""

import math
from typing import Any

from rollcast.config.config import Config
from rollcast.identification.stored_ship import StoredShip
from rollcast.identification.training_range import Course
from rollcast.sea import spectra
from rollcast.sea.directional import DirectionalSpectrum, WaveSystem
from rollcast.sea.spectra import Spectrum
from rollcast.sea.travel import BEAM_ON, Travel
from rollcast.ships.hull import HullShip

OFF_THE_AXIS = math.radians(
    2
)  # as a head-sea ship's waves: long-crested ones along the keel never start a roll
_OWN_HEADINGS = {"dead-ship": math.pi / 2, "head-sea": math.pi}
_A_HULL = 'A ship of kind = "hull" takes any sea.'


def directional_spectrum(
    config: Config, spectrum: Spectrum, speed: float, heading: float | None = None
) -> DirectionalSpectrum:
    """The config's sea with this spectrum. At another `heading`, a swell keeps its angle to the wind sea."""
    assert config.heading is not None
    heading = turned_heading(config) if heading is None else heading
    turn, sea = 0.0 if heading is None else heading - config.heading, config.sea
    systems = [WaveSystem(spectrum, config.heading + turn, sea.spreading)]
    if swell := sea.swell:
        own = spectra.named(swell.spectrum, swell.model_dump())
        own = own.reaching(spectrum.needed) if own.has_tail else own
        systems.append(
            WaveSystem(
                own, turn + (config.heading if swell.heading is None else swell.heading), swell.spreading
            )
        )
    if config.solver_is_hull and all(_is_along_the_keel(each) for each in systems):
        systems[0] = WaveSystem(spectrum, off_the_keel(systems[0].heading))
    return DirectionalSpectrum(tuple(systems), speed)


def is_taught_along_the_keel(config: Config) -> bool:
    """Whether a hull is corrected in waves that, as the config gives them, could not start a roll."""
    heading = config.heading or 0.0
    return bool(corrected_hull(config)) and is_long_crested(config) and off_the_keel(heading) != heading


def turned_heading(config: Config) -> float | None:
    """That of the solver and its hull in place of such a one. A tank's waves cannot be turned."""
    may_turn = is_taught_along_the_keel(config) and config.solver.kind != "openfoam"
    return off_the_keel(config.heading or 0.0) if may_turn else None


def off_the_keel(heading: float) -> float:
    if abs(math.sin(heading)) >= math.sin(OFF_THE_AXIS):
        return heading
    return OFF_THE_AXIS if math.cos(heading) > 0 else math.pi - OFF_THE_AXIS


def _is_along_the_keel(system: WaveSystem) -> bool:
    return system.spreading is None and abs(math.sin(system.heading)) < math.sin(OFF_THE_AXIS)


def corrected_hull(config: Config) -> HullShip | None:
    """The hull under [ship], if the user's own solver is to correct it."""
    return hull if not config.is_instant and isinstance(hull := config.cheap_ship, HullShip) else None


def steered_hull(config: Config, key: str, user: str) -> HullShip:
    """The ship that `user` turns to every heading. Any other is refused, with an error about this key."""
    if isinstance(hull := corrected_hull(config) or config.builtin_ship, HullShip):
        return hull
    section = "solver"
    if config.problem:
        reason = "a test problem has no ship"
    elif not hull:
        reason, section = "your own solver alone would need hours of sea at each of them", "ship"
    elif isinstance(hull, StoredShip) and hull.saved:  # a fault in its file comes first
        reason = "a ship that was learned without a hull knows only one heading and one speed"
    else:
        reason = f"the {config.solver.kind} ship has its coefficients for one heading"
    raise config.source.error(
        key,
        f"{user} needs a ship that takes any heading and speed, but {reason}. Describe the ship under [{section}] "
        'with kind = "hull" and its mesh, or use rollcast run for one heading.',
    )


def swell_angle(config: Config) -> float:
    """From the wind sea's heading to the swell's. It is the same on every course."""
    swell = config.sea.swell
    return (
        (swell.heading - (config.heading or 0.0)) % math.tau if swell and swell.heading is not None else 0.0
    )


def is_symmetric(config: Config) -> bool:
    """Whether the config's hull rolls alike in waves from port and from starboard."""
    from rollcast.hull.panels import loft

    hull = corrected_hull(config) or config.builtin_ship
    assert isinstance(hull, HullShip)
    is_lopsided = any(each.code == "hull-not-symmetric" for each in hull.floating.warnings)
    return abs(math.sin(swell_angle(config))) < 1e-6 and not is_lopsided and loft(hull.floating).is_symmetric


def course_of(config: Config) -> Course | None:
    """As a learned ship keeps it."""
    if config.heading is None:
        return None
    own, swell = config.heading % math.tau, config.sea.swell
    if not swell:
        return Course(own, config.sea.spreading)
    return Course(own, config.sea.spreading, own if swell.heading is None else swell.heading % math.tau)


def is_long_crested(config: Config) -> bool:
    """Whether all of the config's waves travel one way."""
    swell = config.sea.swell
    return not (
        config.sea.spreading or (swell and (swell.spreading or swell.heading not in (None, config.heading)))
    )


def travel_of(config: Config, spectrum: Spectrum, speed: float) -> Travel | None:
    """Of this sea as the ship meets it. Without a heading, a solver at rest is taken to lie beam on."""
    if not (sea := spectrum.directional):
        return None if speed or hasattr(config.ship, "off_bow") else BEAM_ON
    return Travel.of(sea.typical, speed) if sea.systems[1:] else Travel(sea.heading, speed)


def check_course(config: Config) -> None:
    """Refuse a sea that the config's solver, its ship or its record cannot take."""
    if config.heading is None:
        return
    error, key = config.source.error, f"sea.{next(iter(config.sea.given(*config.sea.COURSE)), 'heading')}"
    has_hull, is_plain = config.has_hull, is_long_crested(config) and not config.speed
    if config.sea.record and not config.sea.duration and (has_hull or config.sea.swell or not is_plain):
        raise error(
            "sea.record",
            "a record has the waves at one place, so it cannot give those that this ship meets. Set sea.duration, so "
            "that a sea is made from its spectrum.",
        )
    check_solver_takes(config, config.heading, config.speed)
    if has_hull and (config.episodes.waveform == "rebuilt" or (config.episodes.ramp and config.builtin_ship)):
        raise error(
            "episodes",
            "a hull meets free waves, and neither rebuilt nor fading ones. Remove episodes.waveform and episodes.ramp.",
        )
    for name in ("solver", "ship"):
        section: Any = getattr(config, name)
        if not section or section.kind not in ("polynomial", "coupled", *_OWN_HEADINGS):
            continue
        if (own := _OWN_HEADINGS.get(section.kind)) is None:
            reason = f"has coefficients for one heading and speed, which rollcast does not know. Remove {key}"
        elif not (is_long_crested(config) and math.isclose(config.heading % math.tau, own)):
            reason = f'is only for long-crested waves with sea.heading = "{math.degrees(own):.0f} deg"'
        elif not math.isclose(getattr(section, "speed", 0.0), config.speed):
            reason = (
                f"needs sea.speed as {name}.speed too"
                if hasattr(section, "speed")
                else "has no speed. Remove sea.speed"
            )
        else:
            continue
        raise error(key, f"the {section.kind} ship under [{name}] {reason}. {_A_HULL}")


def check_solver_takes(config: Config, heading: float, speed: float, section: str = "sea") -> None:
    """Refuse a course on which the user's own solver cannot be given the sea. `section` is the one that lists it."""
    error = config.source.error
    if config.makes_only_long_crested and not is_long_crested(config):
        if not (config.has_hull and config.has_own_episodes):
            raise error(
                "solver.long_crested",
                "the solver makes only long-crested waves, but this sea has other directions too. Only a hull can add "
                'them: give [ship] kind = "hull" and the trace sampler with a simulated_time, or '
                "let all waves travel one way.",
            )
    elif getattr(config.solver, "components", None) is False and not is_long_crested(config):
        raise error(
            "solver.components",
            "only the components tell the server the directions of these waves. Remove solver.components.",
        )
    if config.solver.kind == "openfoam":
        from rollcast.config.tank import check_tank

        any_spectrum = spectra.named(
            "pierson-moskowitz", {"hs": 1.0, "tp": 10.0}
        )  # only the directions matter
        check_tank(config, directional_spectrum(config, any_spectrum, speed, heading), section)


def check_learned_course(config: Config) -> None:
    """A learned ship knows only the heading and the spreading in which it was learned."""
    for ship in (config.builtin_ship, config.cheap_ship):
        if not isinstance(ship, StoredShip):
            continue
        own, wanted = ship.saved.seen.course, course_of(config)
        if own and not (wanted and own.is_like(wanted)):
            mend = f"Give [sea] {own.keys}{f', and speed = {ship.saved.seen.speed:.4g}' if ship.saved.seen.speed else ''}"
        elif wanted and not own:
            mend = "No heading was stated then, so remove heading, speed, spreading and swell from [sea]"
        else:
            continue
        raise config.source.error(
            "sea.heading", f"{ship.file or 'the ship'} knows only the sea in which it was learned. {mend}."
        )
