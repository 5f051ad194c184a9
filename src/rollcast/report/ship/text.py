"""What `ship` found, in sentences and tables."""

import math
from collections.abc import Mapping
from itertools import groupby
from operator import itemgetter
from typing import Any

from rollcast.report.hull_record import hull_sentences, hull_tables
from rollcast.report.text import KNOT, ReportTable, number, percent
from rollcast.results.ship import Operators, RegularWaveRow, Restoring, ShipResult

_PARTICULARS = {
    "length": ("Length of the waterline", "m"),
    "beam": ("Beam under water", "m"),
    "draught": ("Draught at the lowest point", "m"),
    "midship_draught": ("Draught amidships", "m"),
    "keel_height": ("Keel amidships, above the lowest point", "m"),
    "trim": ("Trim by the bow, from the mesh's axes", "°"),
    "freeboard": ("Freeboard amidships", "m"),
    "deck_edge_angle": ("Heel at which the deck edge gets wet", "°"),
    "mass": ("Displacement", "t"),
    "volume": ("Displaced volume", "m³"),
    "block_coefficient": ("Block coefficient", ""),
    "midship_coefficient": ("Midship coefficient", ""),
    "prismatic_coefficient": ("Prismatic coefficient", ""),
    "waterplane_coefficient": ("Waterplane coefficient", ""),
    "waterplane_area": ("Waterplane area", "m²"),
    "wetted_area": ("Wetted area", "m²"),
    "lcb": ("Centre of buoyancy in the mesh's x, LCB", "m"),
    "lcg": ("Centre of gravity in the mesh's x, LCG", "m"),
    "kb": ("Height of the centre of buoyancy, KB", "m"),
    "bm": ("Metacentric radius, BM", "m"),
    "kg": ("Height of the centre of gravity, KG", "m"),
    "gm": ("Metacentric height, GM", "m"),
    "gm_on_crest": ("GM on the wave's crest", "m"),
    "gm_in_trough": ("GM in the wave's trough", "m"),
    "largest_gz": ("Largest righting lever, GZ", "m"),
    "angle_of_largest_gz": ("Heel of the largest GZ", "°"),
    "vanishing_angle": ("Angle of vanishing stability", "°"),
    "steady_heel": ("Steady heel", "°"),
    "roll_period": ("Roll period", "s"),
    "heave_period": ("Heave period, uncoupled", "s"),
    "pitch_period": ("Pitch period, uncoupled", "s"),
    "gyradius": ("Roll gyradius, with the added inertia", "m"),
    "dry_gyradius": ("Roll gyradius, without it", "m"),
}
_FORMS = {
    "m": (1.0, 2),
    "s": (1.0, 2),
    "": (1.0, 3),
    "°": (180 / math.pi, 1),
    "t": (1e-3, 1),
}  # factor, decimals
_HYDRODYNAMICS = {
    "capytaine": "Capytaine",
    "capytaine-file": "your Capytaine file",
    "wamit": "your WAMIT files",
    "estimates": "rough estimates",
    "given": "the added masses that you gave",
}
_DAMPING = {
    "coefficients": "your coefficients",
    "roll-decay": "your roll decay record",
    "ikeda": "the simplified Ikeda method",
}
CURVES = {"calm": "calm water", "crest": "crest amidships", "trough": "trough amidships"}
_ROWS_SHOWN = 9
_KEEL_WORTH_NAMING = 0.02  # of the draught


def degrees(radians: float) -> str:
    return f"{math.degrees(radians):.3g}°"


def at_speed(result: ShipResult) -> str:
    speed = result["speed"]
    return f"at {speed:.3g} m/s ({speed / KNOT:.3g} knots)" if speed else "at zero speed"


def ship_findings(result: ShipResult) -> tuple[list[str], list[ReportTable]]:
    """The loading first, as all else rests on it."""
    tables = [_particulars_table(result), _restoring_table(result["restoring"]), *_damping_tables(result)]
    if "operators" in result:
        tables.append(_operators_table(result["operators"], at_speed(result)))
    else:
        tables.append(_regular_waves_table(result["regular_waves"]))
    sentences = [*_loading_sentences(result), *_stability_sentences(result), *_roll_sentences(result)]
    if record := result.get("hull"):
        scope = (
            "Below, only the roll decay includes the correction. The particulars, the GZ curve, the damping curve and the "
            "response operators are those of the hull as it was given."
        )
        return ["This learned ship is a corrected hull.", *hull_sentences(record), scope, *sentences], [
            *hull_tables(record),
            *tables,
        ]
    return sentences, tables


def _shown(key: str, value: float | None) -> str:
    unit = _PARTICULARS[key][1]
    factor, decimals = _FORMS.get(unit, (1.0, 1))
    if value is None:
        return "–"
    return f"{round(value * factor, decimals) + 0.0:,.{decimals}f}{' ' * (unit not in '°')}{unit}"


def _as_shown(result: ShipResult) -> dict[str, str]:
    own: Mapping[str, Any] = result["particulars"]
    return {key: _shown(key, own[key]) for key in _PARTICULARS if key in own}


def _loading_sentences(result: ShipResult) -> list[str]:
    own, shown = result["particulars"], _as_shown(result)
    if result["kind"] != "hull":
        gm = f"a GM of {shown['gm']} and " if "gm" in own else ""
        about = "about " * (result["kind"] == "learned")
        return [
            f"The {result['kind']} model under [{result['section']}] has {gm}a "
            f"roll period of {about}{shown['roll_period']}."
        ]
    sentences = [
        f"The hull is {shown['length']} long and {shown['beam']} wide. At a draught of {shown['draught']} it displaces "
        f"{shown['mass']}, with a KG of {shown['kg']}, a GM of {shown['gm']} and a roll period of {shown['roll_period']}."
    ]
    if own["keel_height"] > _KEEL_WORTH_NAMING * own["draught"]:
        sentences.append(
            f"That draught and KG are from the mesh's lowest point, which is {shown['keel_height']} below the keel "
            f"amidships. From that keel, the draught is {shown['midship_draught']} and KG is "
            f"{_shown('kg', own['kg'] - own['keel_height'])}."
        )
    return sentences


def _stability_sentences(result: ShipResult) -> list[str]:
    shown, restoring = _as_shown(result), result["restoring"]
    last = degrees(restoring["rows"][-1]["angle"])
    if result["kind"] == "learned":
        return [
            "Its restoring curve is not a GZ curve. It is a part of a model that was fitted to roll in waves, and it "
            f"is known only up to {last}."
        ]
    end = (
        f"vanishes at {shown['vanishing_angle']}"
        if "vanishing_angle" in shown
        else f"lasts to {last}, where the curve ends"
    )
    top = (
        f"Its largest GZ is {shown['largest_gz']}, at {shown['angle_of_largest_gz']}. "
        if restoring["is_gz"]
        else ""
    )
    sentences = [f"{top}Its stability {end}."]
    if "gm_on_crest" in shown:
        sentences[0] += (
            f" In a wave of its own length, {number(restoring['wave']['height'])} m high, GM is {shown['gm_on_crest']} "
            f"on the crest and {shown['gm_in_trough']} in the trough."
        )
    return sentences


def _roll_sentences(result: ShipResult) -> list[str]:
    decay = result["decay"]
    moving = f" {at_speed(result)}" * bool(result["speed"])
    start = f"When it is released from {degrees(abs(decay['initial_angle']))}{moving}"
    sentences = [f"{start}, it does not swing back and forth. Check its damping and its stability."]
    if decay["swings"]:
        first = decay["swings"][0]
        sentences = [
            f"{start}, its first swing takes {number(first['period'])} s, with {percent(first['damping_ratio'])} of "
            "critical damping."
        ]
    if "damping_source" in result:
        sentences.append(
            f"Its hydrodynamics is from {_HYDRODYNAMICS[result['hydrodynamics_source']]}, and its roll damping from "
            f"{_DAMPING[result['damping_source']]}."
        )
    return sentences


def _particulars_table(result: ShipResult) -> ReportTable:
    heights = (
        " KB and KG are from the mesh's lowest point. The coefficients use the waterline's length and the draught "
        "amidships."
    )
    return ReportTable(
        "particulars",
        f"The ship's particulars.{heights * (result['kind'] == 'hull')}",
        [{"Particular": _PARTICULARS[key][0], "Value": value} for key, value in _as_shown(result).items()],
        [{"particular": key, "value": value} for key, value in result["particulars"].items()],
    )


def _restoring_table(restoring: Restoring) -> ReportTable:
    rows: list[Any] = restoring["rows"]
    shown = [
        {"Heel": degrees(row["angle"])}
        | {
            label.capitalize(): "–" if row[key] is None else f"{round(row[key], 3) + 0.0:.3f}"
            for key, label in CURVES.items()
            if key in row
        }
        for row in rows[:: 5 if len(rows) <= 6 * _ROWS_SHOWN else 10]
    ]
    if restoring["is_gz"]:
        return ReportTable("gz", "GZ in m. The file has more heels, in radians.", shown, rows)
    return ReportTable("restoring", "The restoring moment over the roll inertia, in rad/s².", shown, rows)


def _damping_tables(result: ShipResult) -> list[ReportTable]:
    swings, rows = result["decay"]["swings"], result["damping"]
    tables = [
        ReportTable(
            "decay",
            "The first swings of the simulated decay. Damping is given as a share of critical damping.",
            [
                {
                    "Amplitude": degrees(own["amplitude"]),
                    "Period (s)": number(own["period"]),
                    "Damping": percent(own["damping_ratio"]),
                }
                for own in swings[:5]
            ],
            swings,
        ),
        ReportTable(
            "damping",
            "The linear damping that takes as much energy from a roll of each amplitude.",
            [
                {"Amplitude": degrees(row["amplitude"]), "Damping": percent(row["damping_ratio"])}
                for row in rows[::5]
            ],
            [
                {"amplitude": row["amplitude"], "damping_ratio": row["damping_ratio"], **row.get("parts", {})}
                for row in rows
            ],
        ),
    ]
    return [table for table in tables if table.exact]


def _operators_table(operators: Operators, speed: str) -> ReportTable:
    shown = []
    for heading, group in groupby(operators["rows"], itemgetter("heading")):
        rows = list(group)
        top = max(rows, key=itemgetter("roll"))
        roll = round(math.degrees(top["roll"]), 2)
        shown.append(
            {
                "Heading": degrees(heading),
                "Roll (°/m)": f"{roll:.2f}",
                "at a wave period of (s)": number(math.tau / top["frequency"] if roll else None),
                "Heave (m/m)": f"{max(row['heave'] for row in rows):.2f}",
                "Pitch (°/m)": f"{math.degrees(max(row['pitch'] for row in rows)):.2f}",
            }
        )
    caption = (
        f"The peaks of the response operators {speed}, per metre of wave amplitude. The file has every frequency, "
        "with angles in radians."
    )
    return ReportTable("response-operators", caption, shown, operators["rows"])


def _regular_waves_table(rows: list[RegularWaveRow]) -> ReportTable:
    shown = []
    for height, group in groupby(rows, itemgetter("wave_height")):
        top = max(group, key=lambda row: math.inf if row["roll"] is None else row["roll"])
        shown.append(
            {
                "Wave height (m)": number(height),
                "Largest roll": "capsizes" if top["roll"] is None else degrees(top["roll"]),
                "at an encounter period of (s)": number(math.tau / top["encounter_frequency"]),
            }
        )
    caption = (
        "The largest roll amplitude in regular waves. The file has every frequency, with the roll in radians."
    )
    return ReportTable("regular-waves", caption, shown, rows)
