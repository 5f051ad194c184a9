"""report.html: one offline file, made from result.json and the figures' data alone."""

import json
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from rollcast.durable import write_whole
from rollcast.report import wording
from rollcast.report.canvas import Picture, house_style
from rollcast.report.sea_figures import sea_pictures
from rollcast.report.study_figures import study_pictures

Saved = list[dict[str, Any]]


def save_sea_pictures(folder: Path, data: dict[str, Any]) -> Saved:
    """The figures that need no solver run."""
    with house_style():
        return [_saved(picture, folder) for picture in sea_pictures(data)]


def write_page(folder: Path, result: dict[str, Any], data: dict[str, Any], sea: Saved | None = None) -> None:
    """Write the page, and each of its figures as PNG and PDF in figures/."""
    with house_style():
        pictures: dict[str, list[Picture]] = {}
        if result["command"] == "run":
            pictures["study"] = study_pictures(result, data)
        shown = {group: [_saved(picture, folder) for picture in items] for group, items in pictures.items()}
    shown["sea"] = save_sea_pictures(folder, data) if sea is None else sea
    page = _environment().get_template(f"{result['command']}.html")
    write_whole(folder / "report.html", page.render(result=result, data=data, pictures=shown), sync=False)


def _saved(picture: Picture, folder: Path) -> dict[str, Any]:
    wide = picture.figure.get_figwidth() > 7
    return {
        "name": picture.name,
        "caption": picture.caption,
        "wide": wide,
        "png": picture.save(folder / "figures"),
    }


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("rollcast.report"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    for name in ("number", "percent", "interval", "angle", "duration", "basis_sentence"):
        environment.filters[name] = getattr(wording, name)
    environment.filters["value"] = lambda value: json.dumps(value, ensure_ascii=False)
    environment.globals["FIGURES"] = wording.FIGURES
    return environment
