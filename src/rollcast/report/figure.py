"""The look of all figures, and their files."""

import base64
import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypedDict

import matplotlib as mpl
from matplotlib.figure import Figure

from rollcast.durable import write_whole
from rollcast.forks import can_fork, in_child
from rollcast.threads import thread_count

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK, GREY = COLOURS = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777",
)  # fmt: skip
MARKERS = "os^DvPX*"

_STYLE: dict[Any, Any] = {
    "figure.dpi": 150,
    "savefig.dpi": "figure",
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
    for_print: bool = False  # embeds TrueType, which journals ask for, and is slower

    def save(self, folder: Path) -> None:
        """Write the PNG and the PDF."""
        folder.mkdir(exist_ok=True)
        if layout := self.figure.get_layout_engine():  # once for both files
            layout.execute(self.figure)
            self.figure.set_layout_engine(None)
        for kind, metadata in (("png", {}), ("pdf", {"CreationDate": None})):
            file = io.BytesIO()
            with mpl.rc_context({"pdf.fonttype": 42 if self.for_print else 3}):
                self.figure.savefig(file, format=kind, metadata=metadata)
            write_whole(folder / f"{self.name}.{kind}", file.getvalue(), sync=False)


@contextmanager
def house_style() -> Iterator[None]:
    """Figures are made and saved inside this."""
    with mpl.rc_context(_STYLE):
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
    shares: list[list[Picture]] = [
        [] for _ in range(min(thread_count(), _MOST_PROCESSES) if can_fork() else 1)
    ]
    for picture in sorted(pictures, key=_work, reverse=True):
        min(shares, key=lambda share: sum(map(_work, share))).append(picture)
    children = [(in_child(partial(_save, share, folder)), share) for share in shares[1:] if share]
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
