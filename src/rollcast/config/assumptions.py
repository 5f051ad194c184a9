"""What a result takes for granted, in sentences for its notes and warnings."""

import math
from collections.abc import Sequence

from rollcast.cautions import Caution
from rollcast.config.config import Config
from rollcast.reliability.long_term import StateRate
from rollcast.sea.spectra import DEFAULT_GAMMA


def assumptions(
    config: Config, ends: Sequence[float], states: Sequence[StateRate] | None = None
) -> tuple[str, ...]:
    """`ends` has the highest wave frequency of each sea, and is empty for a record that is used as it is."""
    has_speed = any(state.speed for state in states) if states else bool(config.speed)
    notes = [
        _waves(config, ends),
        f"{_course(config, has_speed)} {_wind(config, states)}".strip(),
        _roll(config),
    ]
    return (*notes, year_assumption(config)) if states else tuple(notes)


def year_assumption(config: Config) -> str:
    """What a year's total rests on."""
    assert config.long_term
    return (
        f"The ship is at sea for {100 * config.long_term.share_at_sea:.3g}% of the year (long_term.share_at_sea). "
        "It keeps its loading and its heading to the waves, and avoids no storm. Each sea state is steady, and "
        "has the shape of the spectrum under [sea]."
    )


def heading_warnings(config: Config, speed: float) -> list[Caution]:
    """If the ship has a speed, and nothing in the config says in which direction."""
    if not speed or hasattr(config.builtin_ship or config.ship, "off_bow"):
        return []
    if config.builtin_ship:
        told = "The learned ship must have been learned in head seas."
    elif config.sea_version == 1:
        told = "This study began with an earlier release, so your solver is still told no heading."
    else:
        told = "At any speed above zero, your solver is told a heading of 180°."
    sentence = (
        "The ship's speed is taken to be straight into the waves, so the figures are for head seas, and the "
        f"waves are met at a higher frequency. {told} For beam seas, remove the speed: the ship may roll far "
        "more in them."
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
    return f"The waves are linear and long-crested. Their spectrum{shape} ends at {span} rad/s."


def _course(config: Config, has_speed: bool) -> str:
    ship = config.builtin_ship or config.ship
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
    if config.solver.kind == "learned":  # its own note names its wind
        return ""
    ship = config.builtin_ship or config.ship
    from_sea = None if config.builtin_ship else config.sea.wind_speed
    speed = max(s.wind_speed for s in states) if states else from_sea or getattr(ship, "wind_speed", 0.0)
    if not speed:
        return "There is no wind."
    of_ship = None if from_sea and not states else getattr(ship, "windage_area", None)
    area = (None if config.builtin_ship else config.sea.windage_area) or of_ship
    gusts = f"averaged over {area:g} m²" if area else "at full strength, as sea.windage_area is not given"
    return f"The wind is on the beam. Its gusts have Davenport's spectrum, {gusts}."


def _roll(config: Config) -> str:
    return (
        "Rolls to port and to starboard both count, and are measured from upright. Past "
        f"{math.degrees(config.solver.capsize_angle):.3g}° the ship has capsized."
    )
