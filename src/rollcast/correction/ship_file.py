"""The ship.json of a corrected hull. Its terms are kept by name, so that it outlasts a change of `TERMS`."""

import math
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from rollcast.correction.hull_file import hull_from_stored, stored_hull
from rollcast.correction.model import CorrectedHull, Layout
from rollcast.correction.prior import NO_LIMITS
from rollcast.correction.ship import CorrectedShip, SeenRun
from rollcast.errors import InputError
from rollcast.hull.signals import PLACES, SIGNALS
from rollcast.identification.errors import PredictionErrors
from rollcast.identification.prediction import Prediction
from rollcast.identification.ship_checks import check_corrected_hull
from rollcast.identification.ship_file import NEWEST_VERSION, ShipFile, read_ship_file, write_ship_file
from rollcast.sea.condition import RunSea
from rollcast.ships.hull import HullShip


def read_learned(path: Path, capsize_angle: float | None = None) -> ShipFile | CorrectedShip:
    """Either kind of ship, as `ShipFile.read`. A corrected hull keeps its own capsize angle, unless one is given."""

    def build(stored: dict[str, Any]) -> ShipFile | CorrectedShip:
        return (
            _from_stored(stored, str(path), capsize_angle)
            if "hull" in stored
            else ShipFile.from_stored(stored)
        )

    return read_ship_file(path, build)


def write_corrected(path: Path, ship: CorrectedShip) -> None:
    model, layout = ship.model, ship.model.layout
    stored = {
        "format_version": NEWEST_VERSION,
        "changes": ship.changes,
        "errors": ship.errors and asdict(ship.errors),
        "uncorrected_trace_error": ship.uncorrected_error,
        "forcing": ship.forcing,
        "has_seen_spreading": ship.has_seen_spreading,
        "runs": [
            {
                "sea": run.sea._asdict(),
                "seconds": run.seconds,
                "held_out": _stored_prediction(run.held_out),
                "own": _stored_prediction(run.own),
                "forcing": run.forcing,
            }
            for run in ship.runs
        ],
        "signals": {
            name: {"size": size, "limit": limit}
            for name, size, limit in zip(SIGNALS, layout.sizes, model.limits, strict=True)
        },
        "terms": [
            {
                "motion": PLACES[motion],
                "signals": [SIGNALS[first], SIGNALS[second]],
                "unit": layout.units[place],
                "coefficient": model.coefficients[place],
                "other_fits": [each.coefficients[place] for each in ship.others],
            }
            for place, (motion, first, second) in enumerate(layout.terms.tolist())
        ],
        "hull": stored_hull(model.hull),
    }
    write_ship_file(path, stored)


def _from_stored(stored: dict[str, Any], name: str, capsize_angle: float | None) -> CorrectedShip:
    check_corrected_hull(stored)
    try:
        with np.errstate(all="ignore"):
            hull = hull_from_stored(stored["hull"], name, capsize_angle)
            hull.motions()
    except (ArithmeticError, InputError) as error:
        raise ValueError(f"its hull cannot be built ({str(error).removeprefix(f'{name}: ')})") from None
    model, fits = _model(stored, hull), [term["other_fits"] for term in stored["terms"]]
    if len(set(map(len, fits))) > 1:
        raise ValueError("terms.other_fits must have as many values in each term")
    if errors := stored.get("errors"):
        own = {each.name: errors[each.name] for each in fields(PredictionErrors) if each.name in errors}
        own["misfit"] = tuple(own["misfit"])
        errors = PredictionErrors(**own)
    return CorrectedShip(
        model,
        tuple(map(model.with_coefficients, np.array(fits, float).T)),
        stored["forcing"],
        errors,
        tuple(
            SeenRun(
                RunSea(**run["sea"]),
                run["seconds"],
                _prediction(run["held_out"]),
                _prediction(run["own"]),
                run.get("forcing"),
            )
            for run in stored["runs"]
        ),
        stored["uncorrected_trace_error"],
        stored.get("changes"),
        stored["has_seen_spreading"],
    )


def _model(stored: dict[str, Any], hull: HullShip) -> CorrectedHull:
    terms, signals = stored["terms"], stored["signals"]
    for term in terms:
        unknown = [each for each in term["signals"] if each not in SIGNALS or each not in signals]
        for name in unknown if term["motion"] in PLACES else [term["motion"]]:
            raise ValueError(f"a term uses {name!r:.40}, which this release or the file's signals lack")
    numbers = np.array(
        [[PLACES.index(term["motion"]), *map(SIGNALS.index, term["signals"])] for term in terms]
    )
    units, coefficients = np.array([(term["unit"], term["coefficient"]) for term in terms], float).T.copy()
    sizes, limits = np.ones(len(SIGNALS)), NO_LIMITS.copy()
    for place, name in enumerate(SIGNALS):
        if name in signals:
            sizes[place], limits[place] = signals[name]["size"], signals[name]["limit"]
    return CorrectedHull(Layout(hull, numbers, units, sizes), coefficients, limits)


def _stored_prediction(own: Prediction) -> dict[str, float | None]:
    """JSON has no infinity, so a capsize is null."""
    rolls = {
        key: None if getattr(own, key) == math.inf else getattr(own, key) for key in ("predicted", "solved")
    }
    return rolls | {"wave_error": own.wave_error, "trace_error": own.trace_error}


def _prediction(stored: dict[str, Any]) -> Prediction:
    predicted, solved = (
        math.inf if stored.get(key) is None else stored[key] for key in ("predicted", "solved")
    )
    return Prediction(predicted, solved, stored["wave_error"], trace_error=stored["trace_error"])
