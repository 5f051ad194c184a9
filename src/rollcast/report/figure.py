"""The look of all figures, and their files."""

import base64
import io
import os
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict

import matplotlib as mpl
from matplotlib.figure import Figure

from rollcast.durable import write_whole
from rollcast.threads import thread_count

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK, GREY = COLOURS = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777",
)  # fmt: skip
MARKERS = "os^DvPX*"

_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # placing titles automatically costs a layout of every axis
    "legend.frameon": False,
    "legend.fontsize": 9,
    "text.parse_math": False,  # a user's $ is a $
    "axes.formatter.use_mathtext": False,
}
_MOST_PROCESSES = 4
_WIDE = 7  # inches


class SavedPicture(TypedDict):
    """What the page needs of a figure."""

    name: str
    caption: str
    wide: bool
    png: str  # in base 64


@dataclass(frozen=True)
class Picture:
    """A figure with its file name and caption."""

    name: str
    caption: str
    figure: Figure

    def save(self, folder: Path) -> None:
        """Write the PNG and the PDF."""
        folder.mkdir(exist_ok=True)
        for kind, metadata in (("png", {}), ("pdf", {"CreationDate": None})):
            file = io.BytesIO()
            self.figure.savefig(file, format=kind, dpi=150, metadata=metadata)
            self.figure.set_layout_engine(None)  # the first layout serves both
            write_whole(folder / f"{self.name}.{kind}", file.getvalue(), sync=False)


@contextmanager
def house_style(for_print: bool = False) -> Iterator[None]:
    """Figures are made and saved inside this. `for_print` embeds TrueType, which journals ask for, and is slower."""
    with mpl.rc_context(_STYLE | {"pdf.fonttype": 42 if for_print else 3}):
        yield


def new_axes(width: float = 5.4, height: float = 3.7) -> tuple[Figure, Any]:
    """A figure with one panel: narrow enough to be read on a phone."""
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, figure.add_subplot()


def legend_below(figure: Figure, columns: int = 3) -> None:
    """A legend where it hides no data."""
    figure.legend(loc="outside lower center", ncols=columns, columnspacing=1.2, handletextpad=0.5)


def log_scale(axes: Any, which: str) -> None:
    """Logarithmic axes with plain labels."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    for name in which:
        getattr(axes, f"set_{name}scale")("log")
        axis = getattr(axes, f"{name}axis")
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if 0 < low < high < 300 * low else (1,)))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())


def save_pictures(pictures: list[Picture], folder: Path) -> list[SavedPicture]:
    """Write each as PNG and PDF, and give what the page needs of it."""
    # matplotlib holds the GIL, and a fork is sound only while no other thread can hold a lock.
    can_fork = sys.platform == "linux" and threading.active_count() == 1
    shares: list[list[Picture]] = [[] for _ in range(min(thread_count(), _MOST_PROCESSES) if can_fork else 1)]
    for picture in sorted(pictures, key=_work, reverse=True):
        min(shares, key=lambda share: sum(map(_work, share))).append(picture)
    children = [(_in_child(share, folder), share) for share in shares[1:] if share]
    try:
        _save(shares[0], folder)
    finally:
        failed = [share for child, share in children if not child or os.waitpid(child, 0)[1]]
    for share in failed:
        _save(share, folder)
    return [
        {
            "name": picture.name,
            "caption": picture.caption,
            "wide": picture.figure.get_figwidth() > _WIDE,
            "png": base64.b64encode((folder / f"{picture.name}.png").read_bytes()).decode(),
        }
        for picture in pictures
    ]


def _work(picture: Picture) -> int:
    return 1 + len(picture.figure.axes)


def _save(pictures: list[Picture], folder: Path) -> None:
    for picture in pictures:
        picture.save(folder)


def _in_child(pictures: list[Picture], folder: Path) -> int | None:
    try:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # of BLAS's idle threads
            child = os.fork()
    except OSError:
        return None
    if not child:
        status = 1
        try:
            _save(pictures, folder)
            status = 0
        finally:
            os._exit(status)
    return child
