"""report.html: one offline file, made from result.json and the figures' data alone."""

import html
import json
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from rollcast.durable import write_whole
from rollcast.report import text as wording
from rollcast.report.compare.figures import compare_pictures, lead_in_pictures, sweep_pictures
from rollcast.report.extremes.figures import extremes_pictures
from rollcast.report.figure import Picture, house_style, save_pictures
from rollcast.report.findings import findings
from rollcast.report.form.figures import form_pictures
from rollcast.report.learn.figures import learn_pictures
from rollcast.report.limits import either_sentence
from rollcast.report.long_term.figures import long_term_pictures
from rollcast.report.polar.figures import polar_pictures
from rollcast.report.run.figures import study_pictures
from rollcast.report.run.model_figures import model_pictures
from rollcast.report.run.text import asked_rows, exposure_rows, major_warnings
from rollcast.report.sea_figures import sea_pictures
from rollcast.report.ship.figures import ship_pictures
from rollcast.report.tables import write_table
from rollcast.report.terms import terms

_PAGES: dict[str, tuple[str, Callable[[Any, Any], list[Picture]]]] = {
    "run": ("run", lambda result, data: study_pictures(result, data) + model_pictures(result, data)),
    "groups": ("groups", lambda result, data: []),
    "ship": ("ship", ship_pictures),
    "compare": ("findings", compare_pictures),
    "sweep": ("findings", sweep_pictures),
    "lead-in": ("findings", lead_in_pictures),
    "form": ("findings", form_pictures),
    "long-term": ("findings", long_term_pictures),
    "polar": ("findings", polar_pictures),
    "extremes": ("findings", extremes_pictures),
    "learn": ("findings", learn_pictures),
}
_TAG = r"<[^>]*>"
_NUMBER = r"\d+(?:[.,]\d+)*"
_TAG_OR_FIGURE = re.compile(rf"{_TAG}|(-?\b{_NUMBER}e[-+]\d+|[≈±] {_NUMBER}%?)")


def write_page(folder: Path, result: Any, data: Any) -> None:
    """Write the page, and each of its figures as PNG and PDF in figures/, and each table as CSV in tables/."""
    template, draw = _PAGES[result["command"]]
    with house_style():
        own = [replace(each, for_print=template != "run") for each in draw(result, data)]
        saved = save_pictures(own + sea_pictures(data), folder / "figures")
    pictures = {"own": saved[: len(own)], "sea": saved[len(own) :]}
    sentences, tables = findings(result)
    for table in tables:
        write_table(folder / "tables" / f"{table.name}.csv", table.exact)
    page = _environment().get_template(f"{template}.html")
    text = page.render(result=result, data=data, pictures=pictures, sentences=sentences, tables=tables)
    write_whole(folder / "report.html", text, sync=False)


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("rollcast.report"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    for name in ("number", "percent", "counted", "angle", "duration", "basis_sentence", "figure_rows"):
        environment.filters[name] = getattr(wording, name)
    for own in (either_sentence, asked_rows, exposure_rows, major_warnings):
        environment.filters[own.__name__] = own
    environment.tests["probability_row"] = lambda row: row[0].startswith("Probability")
    environment.globals["no_value"] = wording.NO_VALUE
    environment.filters["value"] = lambda value: json.dumps(value, ensure_ascii=False)
    environment.filters["whole_numbers"] = _whole_numbers
    environment.filters["terms"] = lambda markup: terms(html.unescape(re.sub(_TAG, " ", markup)))
    return environment


def _whole_numbers(markup: str) -> str:
    """A browser would break a line at the sign in 2.07e-04, or after that in ± 5%."""
    return _TAG_OR_FIGURE.sub(
        lambda found: f'<span class="number">{found[1]}</span>' if found[1] else found[0], markup
    )
