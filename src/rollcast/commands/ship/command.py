"""A report on a built-in or learned ship."""

import os
from typing import Any

from rollcast.commands.ship.equation import describe_equation
from rollcast.commands.ship.hull import describe_hull
from rollcast.config.config import ConfigLike, Overrides
from rollcast.config.loading import load_config
from rollcast.config.ship_reading import read_ship
from rollcast.correction.changes import differences
from rollcast.correction.stored_hull import StoredHull
from rollcast.one_thread import one_thread
from rollcast.results.ship import ShipResult
from rollcast.ships.hull import HullShip
from rollcast.storage.publish import OutputFolder
from rollcast.storage.result import Output


def ship(
    config: ConfigLike, out: str | os.PathLike[str], overrides: Overrides = None, *, report: bool = True
) -> Output:
    """Report on a ship: its particulars, its restoring curve, a roll decay, and its roll in regular waves.

    The particulars are in ``.data["particulars"]``, in SI units and radians.

    Parameters
    ----------
    config
        The path of a config, or a dict. The ship is the built-in or learned one under ``[solver]``, or else that
        under ``[ship]``. No other section is needed. A hull moves at the ``speed`` under ``[sea]``.
    out, overrides, report
        As for `run`.
    """
    settings = load_config(config, overrides, only_for_ship=True)
    section, own = (
        ("solver", settings.builtin_ship) if settings.builtin_ship else ("ship", settings.cheap_ship)
    )
    if own is None:
        raise settings.source.error(
            "solver",
            "there is no built-in or learned ship to report on. Describe one under [solver] or [ship], "
            'such as kind = "hull".',
        )
    output = OutputFolder(out, "ship")
    notes = [*settings.source.notes, *read_ship(settings, section)]
    shown: dict[str, Any] = {"name": settings.name, section: settings.resolved()[section]}
    with one_thread():
        if isinstance(own, HullShip):
            facts, figures = describe_hull(own, settings.speed)
            shown["sea"] = {"speed": settings.speed}
        else:
            facts, figures = describe_equation(own)
    result: ShipResult = {
        "command": "ship",
        "name": settings.name,
        "kind": shown[section]["kind"],
        "section": section,
        **facts,
        "config": shown,
        "notes": notes,
        "warnings": own.warnings if isinstance(own, HullShip) else [],
    }
    if isinstance(own, StoredHull):
        result["kind"] = "hull"
        if record := own.saved.record:
            result["hull"] = record
            result["warnings"] += [each.about("When the ship was learned") for each in differences(record)]
    with output:
        return output.publish(result, figures, report)
