"""What a result takes for granted, in sentences for its notes and warnings."""

import math
from collections.abc import Sequence

from rollcast.cautions import Caution
from rollcast.config.config import Config
from rollcast.config.course import (
    OFF_THE_AXIS,
    corrected_hull,
    is_symmetric,
    is_taught_along_the_keel,
    swell_angle,
    turned_heading,
)
from rollcast.reliability.long_term import StateRate
from rollcast.results.run import CourseRecord
from rollcast.sea.spectra import DEFAULT_GAMMA


def assumptions(
    config: Config, ends: Sequence[float], states: Sequence[StateRate] | None = None, is_year: bool = True
) -> tuple[str, ...]:
    """`ends` has the highest wave frequency of each sea, and is empty for a record that is used as it is."""
    has_speed = any(state.speed for state in states) if states else bool(config.speed)
    is_one_heading = all(state.heading is None for state in states or ())
    is_one_course = is_one_heading and all(state.speed == config.speed for state in states or ())
    is_corrected = bool(corrected_hull(config) if states else turned_heading(config))
    notes = [
        _waves(config, ends),
        f"{_course(config, has_speed, is_one_course, is_one_heading, is_corrected)} {_wind(config, states)}".strip(),
        _roll(config),
    ]
    return (*notes, year_assumption(config)) if states and is_year else tuple(notes)


def course_record(config: Config) -> CourseRecord:
    """The course and the wind that `assumptions` puts in words, for one sea state."""
    ship, heading = config.builtin_ship or config.ship, config.heading
    if heading is None and (off_bow := getattr(ship, "off_bow", None)) is not None:
        heading = math.pi - off_bow
    elif heading is None and (config.speed or config.solver.kind == "dead-ship"):
        heading = math.pi if config.speed else math.pi / 2
    wind = (None if config.builtin_ship else config.sea.wind_speed) or getattr(ship, "wind_speed", 0.0)
    return {"heading": heading, "speed": config.speed, "wind_speed": wind or 0.0}


def course_notes(config: Config, states: Sequence[StateRate]) -> list[str]:
    """On states that have headings of their own."""
    if all(state.heading is None for state in states):
        return []
    notes = []
    if config.sea.swell:
        notes.append(
            f"The swell turns with the wind sea: on every course, its heading is {_degrees(swell_angle(config))} "
            f"more. That angle is from a sea.heading of {_degrees(config.heading or 0.0)}."
        )
    sides = {round(math.sin(state.heading or 0.0), 6) for state in states}
    if not is_symmetric(config) and min(sides) * max(sides) >= 0:
        notes.append(
            "The sea or the hull is not symmetric, so waves from the other side give other rates. List headings "
            "on both sides, from 0° to 360°, to have them too."
        )
    return notes


def year_assumption(config: Config) -> str:
    """What a year's total rests on."""
    assert config.long_term
    keeps = "It keeps its loading and its heading to the waves, and avoids no storm."
    if config.long_term.given("headings", "speeds"):
        keeps = "It keeps its loading and avoids no storm, and each course is as likely in one sea state as in another."
    return (
        f"The ship is at sea for {100 * config.long_term.share_at_sea:.3g}% of the year (long_term.share_at_sea). "
        f"{keeps} Each sea state is steady, and "
        "has the shape of the spectrum under [sea]."
    )


def keel_warnings(config: Config) -> list[Caution]:
    """If a hull's rate is counted in waves that could not be turned off its keel."""
    sentence = (
        "The waves run exactly along the keel, where they cannot start a roll, so the rate may be far too low. Use "
        "rollcast polar with this one heading and speed: it turns the corrected hull's waves by 2°, and not the tank's."
    )
    is_left = is_taught_along_the_keel(config) and not turned_heading(config)
    return [Caution("waves-along-the-keel", sentence)] if is_left else []


def heading_warnings(config: Config, speed: float) -> list[Caution]:
    """If the ship has a speed, and nothing in the config says in which direction."""
    if not speed or config.sea.heading is not None or hasattr(config.builtin_ship or config.ship, "off_bow"):
        return []
    if config.heading is not None:
        sentence = f"The ship has a speed but no heading, so it is taken to be {_degrees(config.heading)}. Give sea.heading."
        return [Caution("head-seas-assumed", sentence)]
    if config.builtin_ship:
        told = "The learned ship must have been learned in head seas."
    elif config.sea_version == 1:
        told = "This study began with an earlier release, so your solver is still told no heading."
    else:
        told = "At any speed above zero, your solver is told a heading of 180°."
    sentence = (
        "The ship's speed is taken to be straight into the waves, so the figures are for head seas, and the "
        f"waves are met at a higher frequency. {told} The ship may roll far more at another heading, "
        "which sea.heading sets."
    )
    return [Caution("head-seas-assumed", sentence)]


def _waves(config: Config, ends: Sequence[float]) -> str:
    if not ends:
        return "The record's waves are taken to be long-crested."
    sea, low, high = config.sea, min(ends), max(ends)
    span = " to ".join(dict.fromkeys(f"{each:.3g}" for each in (low, high)))
    shape = ""
    if sea.spectrum == "jonswap":
        shape = f" has γ = {sea.gamma or DEFAULT_GAMMA:g}{'' if sea.gamma else ', the default,'} and"
    swell = ""
    if own := sea.swell:
        way = "the same way" if own.heading is None else f"at {_degrees(own.heading)}"
        swell = f" A swell of Hs {own.hs:g} m and Tp {own.tp:g} s is added. "
        swell += f"It travels {way}, and is {_crests(own.spreading)}."
    return f"The waves are linear and {_crests(sea.spreading)}. Their spectrum{shape} ends at {span} rad/s.{swell}"


def _crests(spreading: float | None) -> str:
    return f"spread as the cosine to the power {spreading:g}" if spreading else "long-crested"


def _degrees(heading: float) -> str:
    return f"{math.degrees(heading % math.tau):.4g}°"


def _course(
    config: Config, has_speed: bool, is_one_course: bool, is_one_heading: bool, is_corrected: bool
) -> str:
    ship = config.builtin_ship or config.ship
    if config.heading is not None:
        own = (
            f"The heading is {_degrees(config.heading)} and the speed {config.speed:.3g} m/s. "
            if is_one_course
            else ""
        )
        own = own or (f"The heading is {_degrees(config.heading)}. " if is_one_heading else "")
        turned = " Long-crested waves along the keel are turned by 2°, or they could not start a roll."
        is_turned = (config.solver_is_hull or is_corrected) and not config.sea.spreading
        is_turned = is_turned and not (
            is_one_course and abs(math.sin(config.heading)) >= math.sin(OFF_THE_AXIS)
        )
        return f"{own}Following seas are at 0°, and head seas at 180°. The water is deep.{turned * is_turned}"
    if (off_bow := getattr(ship, "off_bow", None)) is not None:
        return f"The ship heads into the waves, which are {math.degrees(off_bow):.3g}° off its bow, in deep water."
    if has_speed:
        return "At speed, the ship heads straight into the waves, in deep water."
    if config.solver.kind == "dead-ship":
        return "The ship lies beam on to the waves, with no speed, in deep water."
    if config.solver.kind == "learned":
        return "The ship has the heading, the loading and the water depth with which it was learned."
    if config.builtin_ship:
        return "The ship has no speed, and its coefficients stand for one heading."
    return (
        "Your solver is told no speed or heading, so the figures are for its own. Any sway that it returns is "
        "taken to be in beam seas and deep water."
    )


def _wind(config: Config, states: Sequence[StateRate] | None) -> str:
    if config.solver.kind == "learned" and not config.solver_is_hull:  # its own note names its wind
        return ""
    ship = config.builtin_ship or config.ship
    from_sea = None if config.builtin_ship else config.sea.wind_speed
    speed = max(s.wind_speed for s in states) if states else from_sea or getattr(ship, "wind_speed", 0.0)
    if not speed:
        return "There is no wind."
    of_ship = None if from_sea and not states else getattr(ship, "windage_area", None)
    area = (None if config.builtin_ship else config.sea.windage_area) or of_ship
    always = "" if config.heading is None else " at any heading"
    gusts = f"averaged over {area:g} m²" if area else "at full strength, as sea.windage_area is not given"
    return f"The wind is on the beam{always}. Its gusts have Davenport's spectrum, {gusts}."


def _roll(config: Config) -> str:
    return (
        "Rolls to port and to starboard both count, and are measured from upright. Past "
        f"{math.degrees(config.solver.capsize_angle):.3g}° the ship has capsized."
    )
