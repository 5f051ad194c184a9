"""The particulars of xdyn's 23 m hull, as the keys of a hull in a config."""

from pathlib import Path
from typing import Any

PARTICULARS = {"z_axis": "down", "displacement": 253.31, "lcg": 9.613}
INERTIA, ADDED_MASS = [1.522e6, 8.279e6, 7.676e6], [3.519e4, 3.023e5, 1.98e5, 3.189e5, 8.866e6, 6.676e6]
KG = {"xdyn": 2.7155, "tank": 3.468}  # above each mesh's lowest point, for one place of G
# Of the real hull. On xdyn's coarse mesh, that G gives 0.824 m, and xdyn itself has 0.668 m.
LISTED_GM = 0.756


def xdyn_keys(mesh: Path, **height: float) -> dict[str, Any]:
    """With the masses, damping and springs of xdyn/case.yml. `height` has its KG or its GM."""
    roll_inertia = INERTIA[0] + ADDED_MASS[3]
    return {
        "mesh": str(mesh.absolute()),
        **PARTICULARS,
        **height,
        "inertia": INERTIA,
        "added_mass": ADDED_MASS,
        "linear_damping": 1.74e4 / roll_inertia,
        "quadratic_damping": 1.45e6 / roll_inertia,
        "heave_damping": 1.9e5,
        "pitch_damping": 4.67e6,
        "holding_periods": [40.0, 40.0, 3.0],
        "holding_damping": [0.3, 0.3, 0.5],
    }
