"""The roll in a body's motion, with checks that it is the roll that was asked for."""

import numpy as np

from rollcast.arrays import Floats
from rollcast.episode import Episode
from rollcast.errors import SolverError
from rollcast.files.openfoam_motion import Motion

_LOCKED = 1e-9  # rad: a constraint leaves only round-off
_FASTEST = 10  # rad per radian of wave phase. A roll of 90° at three times the waves' frequency gives 4.7.
_ROUNDING = 1e-4  # rad: times are rounded in the file, so the shortest steps give no rate
_START_ERROR = 0.02  # rad


def sound_rows(time: Floats, roll: Floats, episode: Episode) -> int:
    """The rows before the hull spins as no ship does. A blow-up must not pass for a capsize."""
    limit = _FASTEST * 2 * np.pi / episode.mean_period * np.diff(time)
    is_sound = np.abs(np.diff(roll)) <= np.maximum(limit, _ROUNDING)
    return 1 + int(np.argmin(np.append(is_sound, False)))


def check_axis(motion: Motion, axis: str, inertia: dict[str, float] | None) -> None:
    """Raise `SolverError` unless `axis` is the one that the hull rolls about.

    A hull may pitch more than it rolls. Its inertia then tells the two apart: it is least in roll.
    """
    angles = {name: motion.angle_about(name) for name in "xyz"}
    upright = np.all([np.abs(angle) < 1.5 for angle in angles.values()], axis=0)
    swing = {name: float(np.ptp(angle[upright])) if upright.any() else 0.0 for name, angle in angles.items()}
    if max(swing.values()) < _LOCKED:
        raise SolverError("the hull did not turn at all. Check the constraints in constant/dynamicMeshDict.")
    for other in sorted(set(swing) - {axis}, key=swing.__getitem__, reverse=True):
        ratio = inertia[axis] / inertia[other] if inertia and inertia[other] > 0 else 1.0
        if swing[other] >= _LOCKED and (
            swing[axis] < _LOCKED or ratio > 2 or (ratio > 0.5 and swing[other] > 2 * swing[axis])
        ):
            reason = f", and has {ratio:.2g} times less inertia about {other}" if ratio > 2 else ""
            raise SolverError(
                f"the hull swings through {np.degrees(swing[other]):.3g}° about {other} and "
                f"{np.degrees(swing[axis]):.3g}° about {axis}{reason}. "
                f'If it rolls about {other}, set solver.roll_axis = "{other}".'
            )


def other_motions(motion: Motion, axis: str) -> dict[str, Floats]:
    """Those of sway, heave and pitch in which a hull that rolls about `axis` is free."""
    moved = motion.position - motion.position[0]
    up, across = (1, "x") if axis == "z" else (2, "x" if axis == "y" else "y")
    motions = {"sway": moved[:, 0], "heave": moved[:, up], "pitch": motion.angle_about(across)}
    return {name: values for name, values in motions.items() if not np.ptp(values) < _LOCKED}


def motions_in_ship_axes(motion: Motion, axes: Floats) -> dict[str, Floats]:
    """Those of the five motions beside the roll in which the hull is free. The rows of `axes` are the ship's."""
    from scipy.spatial.transform import Rotation

    bow = Rotation.from_euler("XYZ", np.nan_to_num(motion.rotation)).apply(axes[0]) @ axes.T
    motions = dict(
        zip(("surge", "sway", "heave"), axes @ (motion.position - motion.position[0]).T, strict=True)
    )
    motions["pitch"] = np.arctan2(-bow[:, 2], np.hypot(bow[:, 0], bow[:, 1]))
    motions["yaw"] = np.unwrap(np.arctan2(bow[:, 1], bow[:, 0]))
    return {name: values for name, values in motions.items() if not np.ptp(values) < _LOCKED}


def check_start(time: Floats, roll: Floats, episode: Episode) -> None:
    """Raise `SolverError` unless the hull is in the episode's initial state at its time 0."""
    period = episode.mean_period
    if time[0] > period / 4:
        raise SolverError(
            f"the motion begins {time[0]:.4g} s into the episode. Let the case start at time 0, "
            "and write its motion at every step."
        )
    is_at_rest = not (episode.initial_angle or episode.initial_rate)
    first = int(np.searchsorted(time, 0.0))
    if is_at_rest:
        # The first waves may stir the hull during the start-up, but it must have begun upright.
        if abs(roll[0]) > 5 * _START_ERROR:
            raise SolverError(
                f"the hull starts at {np.degrees(roll[0]):.3g}°, not upright. Check orientation in "
                "constant/dynamicMeshDict, and remove any 0/uniform from the template."
            )
    elif first + 1 < len(time):
        rate = (roll[first + 1] - roll[first]) / (time[first + 1] - time[first])
        angle = roll[first] - rate * time[first]
        per_rate = period / (2 * np.pi)
        error = np.hypot(angle - episode.initial_angle, (rate - episode.initial_rate) * per_rate)
        if error > _START_ERROR + 0.25 * np.hypot(episode.initial_angle, episode.initial_rate * per_rate):
            raise SolverError(
                f"the hull starts at {angle:.3g} rad and {rate:.3g} rad/s, not at the episode's "
                f"{episode.initial_angle:.3g} rad and {episode.initial_rate:.3g} rad/s. Check how the "
                "template uses {{initial_angle}} and {{initial_rate}}."
            )
