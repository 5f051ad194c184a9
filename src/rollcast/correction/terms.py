"""The terms of a correction, and how large each is expected to be.

Each term accelerates one motion by the product of two signals. Only products that suit a symmetric ship are taken, so
runs with the waves on one side also teach the other. A width is a share of that motion's usual acceleration, when both
signals have their usual size.
"""

from itertools import product
from typing import NamedTuple

_LATERAL, _VERTICAL = ("sway", "roll", "yaw"), ("surge", "heave", "pitch")
HIDDEN = {
    "slow": 1.0,
    "quick": 1.9,
}  # their frequencies at first, over the roll's. Tanks lie about between them.
HIDDEN_DAMPING = 0.25
# At resonance the roll's acceleration is several times the moment that drives it, so its terms are the smaller.
_WIDTHS = {"roll": 0.02, "sway": 0.08, "yaw": 0.08, "surge": 0.08, "heave": 0.06, "pitch": 0.06}


class Term(NamedTuple):
    """Terms of one `group` and motion are widened or narrowed together, as the runs show."""

    motion: str
    first: str
    second: str
    group: str
    width: float
    mean: float = 0.0


def _terms(
    motions: tuple[str, ...], firsts: str, seconds: str, group: str, factor: float = 1.0
) -> list[Term]:
    return [
        Term(motion, first, second, group, factor * _WIDTHS[motion])
        for motion, first, second in product(motions, firsts.split(), seconds.split())
    ]


def _physical() -> list[Term]:
    """The uncertain values of the hull itself: its masses, stiffness, damping and wave forces."""
    terms = [
        Term("roll", "heel", "one", "physical", 0.3),
        Term("roll", "roll_acceleration", "one", "physical", 0.3),
        Term("roll", "roll_rate", "one", "physical", 0.08),
        Term("roll", "roll_rate", "roll_speed", "physical", 0.06),
        Term("roll", "roll_rate", "speed", "physical", 0.05),
        # Added mass and damping resist the motion in the ship's own axes, which turn (Salvesen, Tuck and Faltinsen 1970).
        # They are narrow, or runs at rest would set them by the surge alone. The terms with the speed can change them.
        Term("sway", "yaw_rate", "whole_speed", "physical", 0.02, 1.0),
        Term("heave", "pitch_rate", "whole_speed", "physical", 0.02, -1.0),
        Term("sway", "yaw", "whole_speed", "physical", 0.02, 1.0),
        Term("heave", "pitch", "whole_speed", "physical", 0.02, -1.0),
        Term("roll", "wind", "one", "physical", 0.7),
        Term("sway", "wind", "one", "physical", 0.3),
        Term("yaw", "wind", "one", "physical", 0.3),
    ]
    for motion in (*_LATERAL, *_VERTICAL):
        terms += [Term(motion, f"{motion}_{kind}", "one", "physical", 0.2) for kind in ("force", "wet")]
        terms.append(Term(motion, "one", "one", "physical", 0.05))
        if motion != "roll":
            own = (motion, f"{motion}_rate", f"{motion}_acceleration")
            terms += [Term(motion, signal, "one", "physical", 0.25) for signal in own]
    return terms


def _hidden() -> list[Term]:
    """Each follows the heel, in rad, as water in a tank does. At first it has no effect."""
    terms = []
    for name in HIDDEN:
        terms += [
            Term(name, name, "one", "oscillator", 0.4, -1.0),
            Term(name, f"{name}_rate", "one", "oscillator", 0.2, -2 * HIDDEN_DAMPING),
            Term(name, "heel", "one", "oscillator", 0.1, 1.0),
            *(Term(name, each, "one", "oscillator", 0.3) for each in ("tilt0", "sway_acceleration")),
            *_terms(("roll",), f"{name} {name}_rate", "one", "memory", 2.0),
            *_terms(("sway",), f"{name} {name}_rate", "one", "memory"),
        ]
    return terms


def _all() -> list[Term]:
    lateral = "roll sway_rate roll_rate yaw_rate sway_acceleration roll_acceleration yaw_acceleration yaw"
    across = "tilt0 tilt1 tilt2 deep_tilt0 deep_tilt1 tilt_rate0 tilt_rate1 across0 across1 deep_across0 stern_across"
    vertical = "heave pitch surge_rate heave_rate pitch_rate surge_acceleration heave_acceleration pitch_acceleration"
    upward = "level0 level1 level2 rise0 rise1 lift0 lift1 lift2"
    odd_sums = (
        "moment_lift sunk_heel x_sunk_heel sunk_tilt x_sunk_tilt heel_lift heel_ahead x_heel_ahead tilt_lift"
    )
    terms = [
        *_physical(),
        *_hidden(),
        # Couplings and diffraction
        *_terms(_LATERAL, f"{lateral} {across} sway_force yaw_force", "one", "linear"),
        *_terms(("heave", "pitch"), f"{vertical} {upward}", "one", "linear"),
        *_terms(
            ("surge",), "pitch pitch_rate pitch_acceleration ahead0 ahead1 along0 along1", "one", "linear"
        ),
        # Lift, a rudder, and the water's momentum
        *_terms(
            _LATERAL,
            "drift stern_drift sway_rate yaw_rate yaw roll roll_rate tilt0 tilt1 across1",
            "speed",
            "speed",
        ),
        *_terms(("heave", "pitch"), "sinking heave_rate pitch_rate pitch trim rise1 speed", "speed", "speed"),
        *_terms(("surge",), "drift", "drift", "products"),
        *_terms(("surge",), "surge_rate along0 speed", "speed", "speed"),
        # Drag, and the restoring moment at large angles
        *_terms(("roll",), "roll roll_rate", "roll_squared", "roll"),
        *_terms(("roll",), "roll roll_rate", "rate_squared", "roll"),
        *_terms(("roll",), "heel_cubed sunk_sunk_heel xx_sunk_heel", "one", "roll"),
        *_terms(("roll",), "heel_cubed", "heel_squared", "roll", 0.3),
        *_terms(("roll",), "heel_rate", "heel_speed", "roll"),
        *_terms(("roll",), "bilge_flow", "bilge_speed", "roll"),
        *_terms(_LATERAL, "drift", "drift_speed", "products", 0.5),
        *_terms(_LATERAL, "stern_drift", "stern_speed", "products", 0.5),
        # The second order
        *_terms(_LATERAL, odd_sums, "one", "products", 0.5),
        *_terms(
            _LATERAL, "roll", "heave_acceleration pitch_acceleration heave_rate pitch_rate", "products", 0.5
        ),
        *_terms(_LATERAL, "roll_rate", "heave_rate pitch_rate sunk", "products", 0.5),
        *_terms(_LATERAL, "sway_rate sway_acceleration", "heave_rate sunk trim pitch_rate", "products", 0.5),
        *_terms(_LATERAL, "yaw", "surge_force ahead0 ahead1 pitch_force", "products", 0.5),
        *_terms(_LATERAL, "pitch", "yaw_acceleration roll_acceleration", "products", 0.5),
        *_terms(("roll",), "sway_wet yaw_wet", "one", "products"),
        *_terms(
            _VERTICAL,
            "heel_tilt heel_heel sunk_ahead sunk_sunk x_sunk_sunk sunk_lift",
            "one",
            "products",
            0.5,
        ),
        *_terms(_VERTICAL, "roll", "sway_acceleration yaw_acceleration", "products", 0.5),
        *_terms(_VERTICAL, "roll_rate", "roll_rate sway_rate yaw_rate", "products", 0.5),
        *_terms(_VERTICAL, "pitch", "heave_acceleration surge_acceleration", "products", 0.5),
        *_terms(_VERTICAL, "pitch_rate", "heave_rate", "products", 0.5),
        *_terms(("surge",), "yaw", "sway_force sway_acceleration", "products", 0.5),
        *_terms(("surge",), "yaw_rate", "sway_rate", "products", 0.5),
    ]
    first: dict[tuple[str, str, str], Term] = {}
    for term in terms:
        first.setdefault(term[:3], term)
    return list(first.values())


TERMS = _all()
