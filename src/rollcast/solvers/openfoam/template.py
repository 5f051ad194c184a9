"""A user's OpenFOAM case, with placeholders such as {{end_time}} where a run's values go."""

import difflib
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

from rollcast.errors import InputError
from rollcast.solvers.command import copy_template

PLACEHOLDERS = ("end_time", "waves", "start_up", "initial_angle", "initial_rate", "wind")

_OFTEN_MISSPELT = set(PLACEHOLDERS) - {"wind"}  # too many other words are near so short a one
_NEEDED = {
    "end_time": 'Write "endTime {{end_time}};" in system/controlDict.',
    "waves": "Write it in the inlet's entry of constant/waveProperties, in place of the wave model.",
}
_PLACEHOLDER = re.compile(rb"\{\{ *(\w+) *\}\}")
_COMMENT = re.compile(rb"//[^\n]*|/\*.*?\*/|^[ \t]*#[ \t][^\n]*", re.DOTALL | re.MULTILINE)
_WAVE_KEY = re.compile(rb"\b(rampTime|wavePeriods|waveHeights|wavePhases|waveDirs)\b")
_TIME = re.compile(r"\d+\.?\d*(e[+-]?\d+)?")
_GEOMETRY = {"polyMesh", "triSurface", "geometry"}
_LARGEST_TEXT = 2**26  # bytes


def check_template(template: Path) -> None:
    """Raise `InputError` if runs of this case could not follow their episodes."""
    if not (template / "system" / "controlDict").is_file():
        raise InputError(
            f"solver.template: {template} has no system/controlDict. "
            "Give an OpenFOAM case's folder, relative to the config."
        )
    for folder in [*template.iterdir(), *template.glob("processor*/*")]:
        if folder.is_dir() and _TIME.fullmatch(folder.name) and float(folder.name) > 0:
            raise InputError(
                f"solver.template: {folder} is left from an earlier run, and a new one could start "
                "from it. Remove every time folder but 0."
            )
    for path, text in _texts(template):
        live = _COMMENT.sub(b"", text)
        names = _names(live)
        for name in sorted(names - set(PLACEHOLDERS)):
            # Only near misses, as a script may have its own use for double braces.
            if near := difflib.get_close_matches(name.lower(), _OFTEN_MISSPELT, 1, 0.8):
                raise InputError(f"solver.template: {path} has {_braced(name)}. Write {_braced(near[0])}.")
        if "waves" in names and (clash := _WAVE_KEY.search(live)):
            raise InputError(
                f"solver.template: {path} sets {clash[1].decode()}, as {_braced('waves')} does. Remove it."
            )
    _check_motion_output(template)
    used = placeholders_in(template)
    for name, mend in _NEEDED.items():
        if name not in used:
            raise InputError(f"solver.template: no file in {template} has {_braced(name)}. {mend}")


def placeholders_in(template: Path) -> set[str]:
    """The names that the case uses outside comments."""
    return {name for _, text in _texts(template) for name in _names(_COMMENT.sub(b"", text))}


def fill_template(template: Path, folder: Path, values: dict[str, str]) -> None:
    """Copy the case into `folder`, with `values` for its placeholders."""
    copy_template(template, folder)
    # Output left in the template must never pass for this run's.
    for output in [*folder.glob("postProcessing"), *folder.glob("*/postProcessing")]:
        shutil.rmtree(output)
    encoded = {name.encode(): value.encode() for name, value in values.items()}
    for path, text in _texts(folder):
        filled = _PLACEHOLDER.sub(lambda match: encoded.get(match[1], match[0]), text)
        if filled != text:
            path.write_bytes(filled)


def moments_of_inertia(case: Path) -> dict[str, float] | None:
    """The body's moments of inertia by axis, if dynamicMeshDict gives them as plain numbers."""
    try:
        text = _live_text(case / "constant" / "dynamicMeshDict")
        (entry,) = re.findall(rb"\bmomentOfInertia\s*\(([^()]*)\)", text)
        return dict(zip("xyz", map(float, entry.split()), strict=True))
    except ValueError:
        return None


def why_only_along_x(template: Path) -> str | None:
    """The reason, if the case's files show one, for which its waves cannot vary across the tank."""
    if re.search(rb"\btype\s+empty\b", _live_text(template / "system" / "blockMeshDict")):
        return "the case is two-dimensional, as system/blockMeshDict has an empty patch"
    text = _PLACEHOLDER.sub(rb"<\1>", _live_text(template / "constant" / "waveProperties"))
    if re.search(rb"\bnPaddle\s+1\s*;[^{}]*<waves>|<waves>[^{}]*\bnPaddle\s+1\s*;", text):
        return "the inlet has nPaddle 1 in constant/waveProperties, and needs many paddles for that"
    return None


def _check_motion_output(template: Path) -> None:
    """sixDoFRigidBodyState aborts on an overset mesh, whose motion is then only in the log."""
    path = template / "constant" / "dynamicMeshDict"
    mesh = _live_text(path)
    if not re.search(rb"\bdynamicOversetFvMesh\b", mesh):
        return
    for other in sorted((template / "system").iterdir()):
        if re.search(rb"\btype\s+sixDoFRigidBodyState\b", _live_text(other)):
            raise InputError(
                f"solver.template: {other} has the function sixDoFRigidBodyState, at which OpenFOAM aborts on "
                f'an overset mesh. Remove it, and write "report on;" in {path.name}.'
            )
    is_reported = re.search(rb"\bsixDoFRigidBodyMotion\s*;", mesh) and re.search(
        rb"\breport\s+(on|yes|true|1)\b", mesh
    )
    if not is_reported and b"#include" not in mesh:
        raise InputError(
            f"solver.template: the motion on an overset mesh is read from the log. In {path}, use the "
            'solver sixDoFRigidBodyMotion, with "report on;" among its coefficients.'
        )


def _live_text(path: Path) -> bytes:
    """A file less its comments; empty if there is none."""
    return _COMMENT.sub(b"", path.read_bytes()) if path.is_file() else b""


def _texts(case: Path) -> Iterator[tuple[Path, bytes]]:
    """The files that may hold placeholders. They stay bytes, so that any encoding survives."""
    for path in sorted(case.iterdir()):
        name = path.name
        if name.startswith((".", "log.")) or name.endswith(("~", ".md", ".log", ".bak")):
            continue
        if path.is_dir() and name not in (*_GEOMETRY, "postProcessing"):
            yield from _texts(path)
        elif path.is_file() and path.stat().st_size < _LARGEST_TEXT:
            text = path.read_bytes()
            if b"{{" in text and b"\0" not in text:
                yield path, text


def _names(text: bytes) -> set[str]:
    return {name.decode() for name in _PLACEHOLDER.findall(text)}


def _braced(name: str) -> str:
    return "{{" + name + "}}"
