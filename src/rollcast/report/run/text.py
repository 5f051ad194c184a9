"""What a study was asked, and its figures for three hours, in words."""

import math
from collections.abc import Mapping
from typing import Any

from rollcast.report.limits import limits_words
from rollcast.report.text import KNOT, course_words, duration, number, percent
from rollcast.results.run import RunResult

_SHIPS = {
    "hull": ("The hull in {}", "mesh"),
    "learned": ("The learned ship in {}", "file"),
    "python": ("That of your solver {}", "function"),
    "command": ("That of your solver {}", "command"),
    "umbridge": ("That of your solver at {}", "url"),
    "openfoam": ("That of your OpenFOAM case {}", "template"),
    "manual": ("That of your own runs {}", ""),
}
_PARTICULARS = {
    "draught": "a draught of {:.3g} m",
    "gm": "a GM of {:.3g} m",
    "roll_period": "a roll period of {:.3g} s",
}
_SPECTRA = {"jonswap": "JONSWAP", "pierson-moskowitz": "Pierson–Moskowitz", "gaussian": "Gaussian"}
# The figures and their intervals already allow for these. Any other warning may change the answer.
_MINOR_WARNINGS = {"unused-key", "slow-state", "model-rough", "long-run-cut-short", "learned-ship-alone"}


def asked_rows(result: RunResult) -> list[tuple[str, str]]:
    """The ship, the sea, the course and the limit. A test problem has none."""
    if "sea" not in result:
        return []
    rows = [("Ship", _ship(result["config"]["solver"])), ("Sea", _sea(result))]
    if "course" in result:
        rows.append(("Course", _course(result)))
    limit = limits_words(result).rstrip(",")
    return [*rows, ("Limit", f"{limit[0].upper()}{limit[1:]}, to either side.")]


def major_warnings(result: RunResult) -> list[str]:
    """Those to read before the answer."""
    codes = result.get("warning_codes") or [""] * len(result["warnings"])
    return [text for text, code in zip(result["warnings"], codes, strict=True) if code not in _MINOR_WARNINGS]


def exposure_rows(result: RunResult) -> list[tuple[str, str, str]]:
    """The label, the value and the interval of each figure that the study has."""
    rows, hours = [], f"{result.get('exposure', 0) / 3600:g} hours"
    if chance := result.get("probability_in_exposure"):
        label = f"Chance of at least one such roll in {hours}"
        if chance["value"]:
            low, high = _chance(chance["low"]), _chance(chance["high"])
            rows.append((label, _chance(chance["value"]), "" if low == high else f"{low} to {high}"))
        else:
            high = _chance(chance["high"])
            rows.append((label, f"it may be {high}" if high.startswith("over") else f"at most {high}", ""))
    if largest := result.get("most_probable_largest_roll"):
        limit = result["config"]["solver"].get("capsize_angle", math.pi / 2)
        value, low, high = (
            "a capsize" if each >= limit else _degrees(each)
            for each in (largest["value"], largest["low"], largest["high"])
        )
        rows.append(
            (f"Most probable largest roll in {hours}", value, "" if low == high else f"{low} to {high}")
        )
    if "roll_standard_deviation" in result:
        rows.append(("Standard deviation of the roll", _degrees(result["roll_standard_deviation"]), ""))
    return rows


def _chance(share: float) -> str:
    if share > 0.995:
        return "over 99%"
    return number(share) if share < 1e-3 and share else percent(share)


def _degrees(radians: float) -> str:
    return f"{number(math.degrees(radians))}°"


def _ship(solver: Mapping[str, Any]) -> str:
    form, key = _SHIPS.get(solver["kind"], ('The built-in ship "{}"', "kind"))
    name = solver.get(key, "")
    text = form.format(" ".join(name) if isinstance(name, list) else name).strip()
    given = [words.format(solver[key]) for key, words in _PARTICULARS.items() if key in solver]
    listed = " and ".join(filter(None, [", ".join(given[:-1]), *given[-1:]]))
    return f"{text}, with {listed}." if given else f"{text}."


def _sea(result: RunResult) -> str:
    asked, sea = result["config"]["sea"], result["sea"]
    if "record" in asked:
        kind = f"The record {asked['record']}, of {duration(sea['duration'])},"
    elif "table" in asked:
        kind = f"The spectrum in {asked['table']},"
    else:
        kind = f"A {_SPECTRA.get(asked.get('spectrum'), 'wave')} spectrum"
    text = f"{kind} with Hs {number(sea['hs'])} m and Tp {number(sea['tp'])} s."
    if result.get("course", {}).get("speed"):  # the sea's own period is then not the one that the ship meets
        own = f" and Tp {number(asked['tp'])} s" if "tp" in asked else ""
        text = f"{kind} with Hs {number(sea['hs'])} m{own}. The ship meets it with a period of about {number(sea['tp'])} s."
    if swell := asked.get("swell"):
        text = (
            f"Hs is {number(sea['hs'])} m in all. {kind} is joined by a swell of Hs {number(swell['hs'])} m and "
            f"Tp {number(swell['tp'])} s."
        )
    text += f" The {'wind sea is' if swell else 'waves are'} {'short' if asked.get('spreading') else 'long'}-crested."
    if wind := result.get("course", {}).get("wind_speed"):
        text += f" The wind is on the beam, at {number(wind)} m/s."
    return text


def _course(result: RunResult) -> str:
    heading, speed = result["course"]["heading"], result["course"]["speed"]
    if heading is not None:
        assumed = "" if "heading" in result["config"]["sea"] else " The config gives no sea.heading."
        return f"The ship has {course_words(heading, speed)}.{assumed}"
    if speed:
        return f"The speed is {speed / KNOT:.3g} knots."
    kind = result["config"]["solver"]["kind"]
    if kind == "learned":
        return "The course is that on which the ship was learned."
    if kind in _SHIPS:
        return "The config gives no heading or speed, so they are your solver's own."
    return "The ship has no speed, and its coefficients stand for one heading."
