"""What every panel code's files are read into."""

from dataclasses import dataclass

from rollcast.arrays import Complexes, Floats
from rollcast.cautions import Caution
from rollcast.files.table.content import SizeLimit

MOTIONS = ("surge", "sway", "heave", "roll", "pitch", "yaw")
SIZE_LIMIT = SizeLimit(200 * 10**6, "a hydrodynamic file", "Keep fewer frequencies, headings or variables")


@dataclass(frozen=True, eq=False)
class Coefficients:
    """In the files' own axes, in SI units over the water's density, with time as exp(+iωt).

    The waves' phases are those at the origin, and the moments are about `rotation_centre`.
    """

    source: str
    label: str  # names the files in messages
    omega: Floats  # rad/s, rising, positive and finite
    added_mass: Floats  # by frequency, force and motion
    damping: Floats
    headings: Floats  # rad
    excitation: Complexes  # by frequency, heading and force, for 1 m of amplitude
    rotation_centre: Floats
    depth: float  # m; infinite if the files do not say
    added_mass_at_zero: Floats | None = None
    added_mass_at_infinity: Floats | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[Caution, ...] = ()
