"""What OpenFOAM's programs need of their environment."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

_REFUSED_IN_PATHS = re.compile(r"[\s\"';{}$]")


@contextmanager
def openfoam_environment(case: Path) -> Iterator[None]:
    """Set the variables with which OpenFOAM can run in `case`, and restore them afterwards."""
    with ExitStack() as stack:
        variables = {"PWD": str(case.absolute())}
        if _REFUSED_IN_PATHS.search(variables["PWD"]):
            # OpenFOAM aborts on such a path, but takes $PWD's word for where it is.
            scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="rollcast-", dir=_plain_temp()))
            Path(scratch, "case").symlink_to(case.absolute())
            variables["PWD"] = str(Path(scratch, "case"))
        if "WM_PROJECT_DIR" not in os.environ and (packaged := _packaged_project()):
            variables["WM_PROJECT_DIR"] = str(packaged)
        for name, value in variables.items():
            stack.callback(_restore, name, os.environ.get(name))
            os.environ[name] = value
        yield


def _plain_temp() -> str:
    return "/tmp" if _REFUSED_IN_PATHS.search(tempfile.gettempdir()) else tempfile.gettempdir()


def _packaged_project() -> Path | None:
    """Debian puts the programs on PATH, but does not tell them where their etc folder is."""
    program = shutil.which("blockMesh")
    project = Path(program).resolve().parents[1] / "share" / "openfoam" if program else None
    return project if project and (project / "etc" / "controlDict").is_file() else None


def _restore(name: str, value: str | None) -> None:
    if value is None:
        del os.environ[name]
    else:
        os.environ[name] = value
