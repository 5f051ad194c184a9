"""Choose the reader of a panel code's results."""

from pathlib import Path

from rollcast.files.panel_code.capytaine_netcdf import is_netcdf, read_capytaine
from rollcast.files.panel_code.coefficients import Coefficients
from rollcast.files.panel_code.wamit import find_wamit_files, read_wamit


def read_coefficients(path: str | Path) -> Coefficients:
    """Read a Capytaine NetCDF file, or the WAMIT files that have this name or stem."""
    return read_capytaine(Path(path)) if is_netcdf(Path(path)) else read_wamit(Path(path))


def input_files(path: str | Path) -> list[Path]:
    """All the files that `read_coefficients` reads."""
    return [Path(path)] if is_netcdf(Path(path)) else list(find_wamit_files(Path(path)).values())
