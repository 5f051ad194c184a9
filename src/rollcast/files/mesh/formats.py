"""The triangles of an STL, OBJ or WAMIT GDF file, as they stand there."""

import io
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rollcast.arrays import Floats
from rollcast.errors import InputError
from rollcast.files.table.content import SizeLimit, path_label, read_bytes

MOST_FACES = 2_000_000
_COARSER = "Export a coarser mesh: 20,000 faces are enough"
MESH_LIMIT = SizeLimit(500 * 10**6, "a mesh", _COARSER)

_BLOCK = 1 << 23  # bytes of text that trimesh gets at once, as it holds six copies
_PLAIN = bytes.maketrans(b"\r\t" + bytes(range(128, 256)), b"\n " + b"?" * 128).lower()
_GDF_HEAD = re.compile(
    rb"\s*([\d.+ed]+)[ ,]+([\d.+ed]+)[^\n]*\s+(-?[01])[ ,]+(-?[01])\b[^\n]*\s+(\d+)(?![\d.])[^\n]*"
)


@dataclass(frozen=True, eq=False)
class MeshFile:
    triangles: Floats
    kind: str
    gravity: float | None = None  # in the file's units; only a GDF states it
    mirrors: tuple[int, ...] = ()  # the axes along which the file has only half of the body


def read_triangles(path: str | Path) -> MeshFile:
    """The format is recognised by the content."""
    try:
        found = _parse(read_bytes(path, MESH_LIMIT))
    except _Unreadable as error:
        raise InputError(f"{path_label(path)}: {error}") from None
    if not len(found.triangles):
        raise InputError(
            f"{path_label(path)}: the file has no faces. Export the hull as a mesh of triangles."
        )
    if len(bad := np.flatnonzero(~(np.abs(found.triangles) < 1e12).all(axis=(1, 2)))):
        raise InputError(
            f"{path_label(path)}: a corner of face {bad[0] + 1} is not a finite number. Export the mesh again."
        )
    return found


class _Unreadable(Exception):
    """What is wrong, without the file's name."""


def _parse(content: bytes) -> MeshFile:
    if content[:2] in (b"\xff\xfe", b"\xfe\xff"):
        content = content.decode("utf-16", errors="replace").encode()
    # Not by the word "solid", with which many binary files start too.
    if len(content) >= 84 and b"\0" in content[80:84]:
        return MeshFile(_binary_stl(content), "binary STL")
    content = content.removeprefix(b"\xef\xbb\xbf").translate(_PLAIN)
    if re.search(rb"outer +loop", content[:10_000]):
        return MeshFile(_text_stl(content), "ASCII STL")
    if head := _GDF_HEAD.match(content, content.find(b"\n") + 1):
        return _gdf(head, content)
    if re.search(rb"(?:^|\n) *v +[-+.\d]", content[:1_000_000]):
        return MeshFile(_obj(content), "OBJ")
    raise _Unreadable("this is not an STL, OBJ or WAMIT GDF mesh. Export the hull as STL.")


def _limit(faces: int) -> None:
    if faces > MOST_FACES:
        raise _Unreadable(f"the mesh has {faces:,} faces, and the limit is {MOST_FACES:,}. {_COARSER}.")


def _binary_stl(content: bytes) -> Floats:
    stated, held = int.from_bytes(content[80:84], "little"), (len(content) - 84) // 50
    if stated != held:
        raise _Unreadable(
            f"as a binary STL file, it states {stated:,} faces but holds {held:,}. "
            "It is cut off, or in another format. Export the hull as STL again."
        )
    _limit(stated)
    from trimesh.exchange.stl import load_stl_binary

    loaded = load_stl_binary(io.BytesIO(bytes(80) + content[80 : 84 + 50 * stated]))
    return np.asarray(loaded.get("vertices", ()), dtype=float).reshape(-1, 3, 3)


def _text_stl(text: bytes) -> Floats:
    _limit(text.count(b"endloop"))
    if b"endsolid" not in text[text.rfind(b"endloop") :]:
        raise _Unreadable(
            "the STL file is cut off, as it does not end with `endsolid`. Copy or export it again."
        )
    from trimesh.exchange.stl import load_stl_ascii

    parts, start = [np.empty((0, 3, 3))], 0
    while start < len(text):
        end = text.find(b"endloop", start + _BLOCK)
        end = len(text) if end < 0 else end + len(b"endloop")
        # Without the solids' names, which may hold any word, and without normals, which the corners' order gives.
        block = re.sub(rb"solid[^\n]*", b"", text[start:end]).replace(b"normal", b"")
        if faces := block.count(b"endloop"):
            try:
                with warnings.catch_warnings(action="error", category=DeprecationWarning):
                    corners = load_stl_ascii(io.BytesIO(b"solid\n" + block + b"\nendsolid"))["vertices"]
                parts.append(corners.reshape(faces, 3, 3))
            except (ValueError, KeyError, DeprecationWarning):
                raise _bad_corner(block, b"vertex", "three corners") from None
        start = end
    return np.concatenate(parts)


def _obj(text: bytes) -> Floats:
    _limit(text.count(b"\nf "))
    from trimesh.exchange.obj import load_obj

    # Only the shape: with textures and materials, trimesh splits the mesh and looks for other files.
    text = re.sub(rb"\\\n+", b" ", re.sub(rb"#[^\n]*", b"", text))
    text = b"\n".join(re.findall(rb"(?m)^ *([vf] [^\n]*)", text))
    text = re.sub(rb"  +", b" ", re.sub(rb"/\S*", b"", text))
    if (first := text.find(b"\nf ")) < 0:
        return np.empty((0, 3, 3))
    if text.find(b"\nv ", first) > 0 and re.search(rb"\nf[^\n]*-", text):  # which trimesh misreads
        raise _Unreadable(
            "the OBJ file has several parts with negative vertex numbers. Export the hull as STL."
        )
    try:
        with warnings.catch_warnings(action="error", category=DeprecationWarning):
            loaded = load_obj(io.BytesIO(text), skip_materials=True, maintain_order=True)
        (part,) = loaded["geometry"].values() if "geometry" in loaded else (loaded,)
        corners = np.asarray(part["vertices"], dtype=float)[part["faces"]]
        fans = [corners[:, [0, i, i + 1]] for i in range(1, corners.shape[1] - 1)]
        return np.concatenate(fans).reshape(len(fans) * len(corners), 3, 3)
    except (ValueError, IndexError, KeyError, TypeError, DeprecationWarning):
        raise _bad_corner(text, b"v", "three or more vertices that the file lists") from None


def _bad_corner(text: bytes, word: bytes, needed: str) -> _Unreadable:
    three_numbers = rb"(?: +[-+]?[\d.]+(?:e[-+]?\d+)?){3}(?: |$)"
    if line := re.search(rb"(?m)^ *%b(?!%b) [^\n]*" % (word, three_numbers), text):
        return _Unreadable(
            f"the line {line[0].decode().strip()[:80]!r} does not have three numbers with decimal points. "
            "Correct it, or export the mesh as binary STL."
        )
    return _Unreadable(f"a face does not have {needed}. Export the mesh again.")


def _gdf(head: re.Match[bytes], text: bytes) -> MeshFile:
    """Four corners a panel, in any layout. ULEN scales WAMIT's results only, and not the corners."""
    panels = int(head[5])
    _limit(2 * panels)
    words = (head[2] + text[head.end() :]).replace(b",", b" ").replace(b"d", b"e").split()
    if len(words) != 1 + 12 * panels:
        raise _Unreadable(
            f"the GDF file states {panels:,} panels, which need {12 * panels:,} numbers, but it has {len(words) - 1:,}. "
            "Give a whole low-order file (ILOWHI = 0), with decimal points and no dipole panels."
        )
    try:
        numbers = np.array([float(word) for word in words])
    except ValueError as error:
        word = str(error).partition(": b")[2][:40]
        raise _Unreadable(f"the GDF file has {word} where a number should be. Correct it.") from None
    corners = numbers[1:].reshape(panels, 4, 3)
    triangles = np.concatenate([corners[:, [0, 1, 2]], corners[:, [0, 2, 3]]])
    mirrors = tuple(axis for axis in (0, 1) if head[3 + axis] == b"1")
    return MeshFile(triangles, "WAMIT GDF", float(numbers[0]), mirrors)
