"""A config's limit on lateral acceleration: where its point is, and who can watch it."""

from collections.abc import Collection

from rollcast.cautions import Caution
from rollcast.config.config import Config
from rollcast.reliability.second_limit import Response
from rollcast.results.common import LimitName
from rollcast.ships.acceleration import MOTIONS
from rollcast.ships.hull import HullShip

# The first learns a model. The others choose their runs without a look at the roll, so they serve any limit.
_SAMPLERS = ("trace", "random", "exhaustive", "continuous", "unbroken")
_KEY = "target.lateral_acceleration"
_REMOVE = "remove lateral_acceleration and point from [target]"
_BEYOND = 0.1  # of the hull's length or beam, as a bridge wing or a crane may be
_HIGHEST = 3.0  # beams above the water


def response_of(config: Config, name: LimitName) -> Response:
    target = config.target
    assert target.lateral_acceleration
    return Response(name, target.threshold, target.lateral_acceleration, config.solver.capsize_angle)


def arm_of(config: Config) -> tuple[float, float, float]:
    """From the centre of gravity to the point."""
    assert config.target.point
    (x, y, z), hull = config.target.point, _hull(config)
    return x, y, z + hull.floating.waterline if hull else z - (config.target.cg_height or 0.0)


def check_second_limit(config: Config) -> None:
    """What no command can take."""
    target, error = config.target, config.source.error
    if target.lateral_acceleration and config.problem:
        raise error(_KEY, f"a test problem has no ship that could have an acceleration. To go on, {_REMOVE}.")
    if target.lateral_acceleration and config.solver.kind == "learned":
        raise error(
            _KEY,
            "a learned ship does not know its lateral acceleration. Give your own solver or a hull under "
            f"[solver], or {_REMOVE}.",
        )
    if target.cg_height is not None and _hull(config):
        raise error("target.cg_height", "the hull has its own centre of gravity. Remove target.cg_height.")


def refuse_second_limit(config: Config, user: str) -> None:
    """For a `user` that watches only the roll."""
    if config.target.lateral_acceleration:
        raise config.source.error(
            _KEY, f"{user} watches only the roll, and cannot take a second limit. To go on, {_REMOVE}."
        )


def check_sampler_watches(config: Config) -> None:
    """A built-in ship's acceleration is found apart from the study's runs, so any sampler will do for it."""
    kind = config.sampler.kind
    if config.target.lateral_acceleration and not (config.builtin_ship or kind in _SAMPLERS):
        raise config.source.error(
            "sampler.kind",
            f"the {kind} sampler chooses your solver's runs for the roll, so they cannot give the rate of a second "
            f"limit. Choose one of {', '.join(_SAMPLERS)}, or {_REMOVE}.",
        )


def builtin_remarks(config: Config) -> tuple[list[str], list[Caution]]:
    """On the acceleration of a built-in ship."""
    if not config.target.lateral_acceleration:
        return [], []
    return motion_remarks(config, MOTIONS if _hull(config) else ["roll"], "the ship's")


def motion_remarks(
    config: Config, known: Collection[str], whose: str, by_hull: bool = False
) -> tuple[list[str], list[Caution]]:
    """A note and any warnings, on an acceleration that was worked out from the `known` motions.

    `by_hull`, a corrected hull supplies the others.
    """
    used, missing = ([name for name in MOTIONS if (name in known) == wanted] for wanted in (True, False))
    _, _, height = arm_of(config)
    note = (
        f"The lateral acceleration was worked out from {whose} {_listed(used)}, with the share of gravity. The point "
        f"is {abs(height):.3g} m {'below' if height < 0 else 'above'} the centre of gravity."
    )
    if missing:
        note += f" The {_listed(missing)} {'were' if missing[1:] else 'was'} missing, and taken "
        note += "from the hull." if by_hull else "as zero."
    warnings = _point_warnings(config)
    if "sway" in missing and not by_hull:
        sentence = (
            "The lateral acceleration lacks the ship's sway, which in long waves cancels much of gravity's share, and "
            "in short waves adds to it. Its rate may be far off."
        )
        warnings.append(Caution("acceleration-without-sway", sentence))
    if not _hull(config) and config.target.cg_height is None:
        sentence = (
            "The ship's centre of gravity was taken to be at the height of the still water, which sets the point's "
            "distance from it. Give its true height above the water as target.cg_height."
        )
        warnings.append(Caution("cg-height-assumed", sentence))
    return [note], warnings


def _point_warnings(config: Config) -> list[Caution]:
    if not (hull := _hull(config)):
        return []
    floating, point = hull.floating, arm_of(config)
    low, high = floating.triangles.min(axis=(0, 1)), floating.triangles.max(axis=(0, 1))
    spare = _BEYOND * (high - low)
    high[2] = floating.waterline + _HIGHEST * floating.beam
    if ((low - spare <= point) & (point <= high + spare)).all():
        return []
    sentence = (
        "target.point is not on the ship. It is in m, forward and to port from the centre of gravity, and up from the "
        f"still water. The hull reaches from x = {low[0]:.3g} to {high[0]:.3g} m, and is {floating.beam:.3g} m wide."
    )
    return [Caution("point-off-the-ship", sentence)]


def _hull(config: Config) -> HullShip | None:
    """A hull under [ship] describes the user's own solver, and no other built-in ship."""
    ship = config.builtin_ship or config.cheap_ship
    return ship if isinstance(ship, HullShip) else None


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
