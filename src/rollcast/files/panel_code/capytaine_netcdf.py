"""The NetCDF file that Capytaine's `export_dataset` writes."""

import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rollcast.cautions import Caution
from rollcast.errors import InputError
from rollcast.files.panel_code.coefficients import MOTIONS, SIZE_LIMIT, Coefficients
from rollcast.files.table.content import path_label, read_bytes
from rollcast.files.units import GRAVITY

_NETCDF_3, _NETCDF_4 = b"CDF", b"\x89HDF"
_FORCES = ("excitation_force", "Froude_Krylov_force", "diffraction_force")
_SETTINGS = ("rho", "g", "water_depth", "forward_speed", "rotation_center")
_AXES = ("omega", "wave_direction", "influenced_dof", "radiating_dof", "complex")
_WANTED = ("added_mass", "radiation_damping", *_FORCES, *_SETTINGS, *_AXES)
_HOW_TO_SAVE = "Solve the radiation and diffraction problems, and save them with capytaine.export_dataset"

_Variables = dict[str, tuple[tuple[str, ...], Any]]  # the dimensions and the values of each


def is_netcdf(path: Path) -> bool:
    if path.suffix.lower() in (".nc", ".nc4", ".netcdf"):
        return True
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(4).startswith((_NETCDF_3, _NETCDF_4))
    except OSError:
        return False


@dataclass(frozen=True)
class _Dataset:
    label: str
    variables: _Variables

    def array(self, name: str, *dimensions: str) -> Any:
        """A variable's values in this order of dimensions. Any other dimension must have one entry."""
        if name not in self.variables or not set(dimensions) <= set(self.variables[name][0]):
            by = f" by {', '.join(dimensions)}" if dimensions else ""
            raise InputError(f'{self.label}: the file has no variable "{name}"{by}. {_HOW_TO_SAVE}.')
        own, values = self.variables[name]
        for dimension, size in zip(own, values.shape, strict=True):
            if dimension not in dimensions and size != 1:
                raise InputError(
                    f'{self.label}: "{name}" has {size} values of "{dimension}". Select one before you save the file.'
                )
        values = np.moveaxis(
            values, [own.index(dimension) for dimension in dimensions], range(len(dimensions))
        )
        return values.reshape(values.shape[: len(dimensions)])

    def setting(self, name: str, default: float | None = None) -> float:
        return default if default is not None and name not in self.variables else float(self.array(name))

    def places(self, dimension: str, wanted: tuple[str, ...]) -> list[int]:
        """Where the wanted names are along a dimension."""
        names = [str(name).lower() for name in self.array(dimension, dimension)]
        if lacking := [name for name in wanted if name not in names]:
            raise InputError(
                f'{self.label}: "{dimension}" lacks {", ".join(lacking)}. Solve for one body with all six rigid '
                "motions, and save the result with capytaine.export_dataset."
            )
        return [names.index(name) for name in wanted]


def read_capytaine(path: Path) -> Coefficients:
    label = path_label(path)
    data = _Dataset(label, _load(path))
    # The frequencies may be listed by period, wave length or wave number.
    frequency = (*data.variables.get("omega", ((), None))[0], "omega")[0]
    omega = data.array("omega", frequency).astype(float)
    density, gravity, speed = (
        data.setting("rho"),
        data.setting("g", GRAVITY),
        data.setting("forward_speed", 0.0),
    )
    if speed != 0:
        raise InputError(
            f"{label}: forward_speed is {speed:g} m/s. Solve at zero speed, as rollcast adds the speed itself."
        )
    if not (abs(gravity / GRAVITY - 1) < 0.01 and density > 0):
        raise InputError(f"{label}: g is {gravity:g} and rho is {density:g}. Solve in SI units.")
    forces, motions = data.places("influenced_dof", MOTIONS), data.places("radiating_dof", MOTIONS)
    added_mass, damping = (
        data.array(name, frequency, "influenced_dof", "radiating_dof")[:, forces][:, :, motions] / density
        for name in ("added_mass", "radiation_damping")
    )
    parts = [
        data.array(name, "complex", frequency, "wave_direction", "influenced_dof")
        for name in (_FORCES[:1] if _FORCES[0] in data.variables else _FORCES[1:])
    ]
    real, imaginary = np.sum(parts, axis=0)[data.places("complex", ("re", "im"))]
    excitation = (real - 1j * imaginary)[..., forces] / density  # Capytaine's time is exp(−iωt)
    headings = data.array("wave_direction", "wave_direction").astype(float)
    if not (np.abs(headings) < 2 * np.pi + 1e-6).all():
        raise InputError(
            f"{label}: wave_direction reaches {np.abs(headings).max():g}. Solve with it in radians."
        )

    order = np.argsort(omega)
    waves = order[(omega[order] > 0) & np.isfinite(omega[order])]
    for values in (added_mass, damping, excitation):
        if failed := [omega[index] for index in waves if not np.isfinite(values[index]).all()]:
            raise InputError(
                f"{label}: some values at {failed[0]:g} rad/s are missing, as a problem was not solved. Solve it "
                "again, or leave that frequency out."
            )
    at_zero, at_infinity = (
        next((matrix for matrix in added_mass[omega == limit] if np.isfinite(matrix).all()), None)
        for limit in (0, np.inf)
    )
    has_centre = "rotation_center" in data.variables
    assumed = Caution(
        "rotation-centre-assumed",
        f"{label}: the file has no rotation_center, so its moments were taken to be about its origin.",
    )
    return Coefficients(
        source="capytaine-file",
        label=label,
        omega=omega[waves],
        added_mass=added_mass[waves],
        damping=damping[waves],
        headings=headings,
        excitation=excitation[waves],
        rotation_centre=data.array("rotation_center", "space_coordinate") if has_centre else np.zeros(3),
        depth=data.setting("water_depth", np.inf),
        added_mass_at_zero=at_zero,
        added_mass_at_infinity=at_infinity,
        notes=(f"The file is for water of {density:g} kg/m³. Its values were scaled to the hull's water.",),
        warnings=() if has_centre else (assumed,),
    )


def _load(path: Path) -> _Variables:
    label, content = path_label(path), read_bytes(path, SIZE_LIMIT)
    if not content.startswith((_NETCDF_3, _NETCDF_4)):
        raise InputError(f"{label}: this is not a NetCDF file. {_HOW_TO_SAVE}.")
    try:
        with _open(content, label) as file:
            return {
                name: _with_strings(variable.dimensions, np.array(variable[...]))
                for name, variable in file.variables.items()
                if name in _WANTED
            }
    except InputError:
        raise
    except (OSError, ValueError, TypeError, LookupError, RuntimeError, MemoryError):
        raise InputError(f"{label}: the NetCDF file is damaged or cut off. Copy it again.") from None


def _open(content: bytes, label: str) -> Any:
    if content.startswith(_NETCDF_3):
        from scipy.io import netcdf_file

        return netcdf_file(io.BytesIO(content), mmap=False)
    try:
        import netCDF4
    except ImportError:
        raise InputError(
            f'{label}: this is a NetCDF-4 file, which needs another package. Install it with "pip install netCDF4".'
        ) from None
    return netCDF4.Dataset("in-memory", memory=content)


def _with_strings(dimensions: tuple[str, ...], values: Any) -> tuple[tuple[str, ...], Any]:
    """NetCDF-3 keeps a string as letters along one more dimension."""
    if values.dtype.kind == "S":
        words = [
            b"".join(letters).decode(errors="replace") for letters in values.reshape(-1, values.shape[-1])
        ]
        values = np.array(words).reshape(values.shape[:-1])
    return tuple(dimensions[: values.ndim]), values
