"""The docs and the shipped configs match the product."""

import json
import re
import shlex
import tomllib
from pathlib import Path

import pytest
import typer

import rollcast
from rollcast.cli.app import app
from rollcast.config import schema
from rollcast.config.config import PLAIN_SECTIONS
from rollcast.samplers.registry import SAMPLERS

ROOT = Path(__file__).parents[1]
TUTORIAL = ROOT / "docs/first-study.md"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMAND = r"^    rollcast (.*)$"
SMALL = {
    "ship": ["solver.hydrodynamics=estimates"],
    "run": ["sampler.budget=8"],
    "long-term": ["sampler.simulated_time=960"],
    "polar": ['polar.headings=["45 deg"]', 'polar.speeds=["15 kn"]'],
    "compare": ["sampler.budget=6", "compare.trials=2"],
    "sweep": ["sampler.budget=6", "compare.trials=2"],
    "form": [
        "sampler.kind=continuous",
        "form.starts=1",
        "form.thresholds=[]",
        "form.duration=150",
        "monte_carlo.samples=100",
    ],
}


@pytest.fixture
def small(cli, monkeypatch):
    """Runs a command of the manual on a short sea, in this process, and draws nothing."""
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    monkeypatch.setattr("rollcast.report.page.write_page", lambda *_: None)

    def run(name, source, *arguments):
        settings = []
        if name in SMALL:
            text = Path(source).read_text()
            settings = [*SMALL[name], "problem.size=2000" if "[problem]" in text else "sea.duration=5e4"]
            # Subset simulation of a whole table takes a minute, however short the sea.
            settings += ['form.methods=["monte-carlo"]'] * (name == "form" and "[long_term]" in text)
        code, _, error = cli(name, source, *arguments, *(f"--set={setting}" for setting in settings))
        assert code == 0, error

    return run


def documented_keys():
    """Each section's text, and the default that its tables give for each key."""
    parts = re.split(r"^## \[(\w+)\]$", (ROOT / "docs/config.md").read_text(), flags=re.M)
    for name, text in zip(["", *parts[1::2]], parts[::2], strict=True):
        rows = [line.split("|")[1:-1] for line in re.findall(r"^\| `.*", text, flags=re.M)]
        yield name, (text, {key: row[-2].strip() for row in rows for key in re.findall(r"`(\w+)`", row[0])})


def test_the_reference_has_the_schemas_keys_and_defaults_and_no_others():
    sections = {"": [schema.TopLevel]} | {name: [model] for name, model in PLAIN_SECTIONS.items()}
    sections["solver"] = [*schema.OUTSIDE_SECTIONS.values(), *map(schema.ship_section, schema.SHIP_KINDS)]
    documented = dict(documented_keys())
    for name, models in sections.items():
        (text, defaults), fields = (
            documented[name],
            [item for model in models for item in model.model_fields.items()],
        )
        assert [key for key, _ in fields if f"`{key}`" not in text] == [], name
        assert set(defaults) <= {key for key, _ in fields}, name
        for key, shown in defaults.items():
            real = {
                field.default
                for own, field in fields
                if own == key and isinstance(field.default, int | float | str)
            }
            plain = re.fullmatch(r'`"([a-z-]+)"`|([−\d.,]+)', shown)
            if real and plain:
                assert real == {plain[1] or float(plain[2].replace(",", "").replace("−", "-"))}, key
    assert [kind for kind in SAMPLERS if f"`{kind}`" not in (ROOT / "docs/choosing.md").read_text()] == []


def anchors(page):
    return {
        re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
        for title in re.findall(r"^#+ (.*)", page.read_text(), re.M)
    }


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_examples_run(page, tmp_path, monkeypatch):
    text, commands = page.read_text(), typer.main.get_command(app).commands
    for name, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / (name or page.name)
        assert target.exists() and (not anchor or anchor in anchors(target)), (name, anchor)
    for name, *arguments in (
        shlex.split(line, comments=True) for line in re.findall(COMMAND, text, flags=re.M)
    ):
        commands[name].make_context(name, arguments)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    monkeypatch.setattr("rollcast.report.page.write_page", lambda *_: None)
    names = {}  # a page's blocks continue each other, as a notebook's cells do
    for language, block in re.findall(r"```(python|toml)\n(.*?)```", text, flags=re.S):
        exec(block, names) if language == "python" else tomllib.loads(block)


def test_the_tutorial_works_from_top_to_bottom(small, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    steps = rf"{COMMAND}|^Save this as `(\S+)`:\s+```\w+\n((?s:.*?))```"
    for command, name, block in re.findall(steps, TUTORIAL.read_text(), flags=re.M):
        # A lower threshold is counted, where the page's needs subset simulation in most sea states.
        quick = block.replace('"20 deg"', '"6 deg"') if name == "year.toml" else block
        small(*shlex.split(command)) if command else Path(name).write_text(quick)
    ship, polar, own, year = (
        json.loads(Path("out", name, "result.json").read_text()) for name in ("ship", "polar", "own", "year")
    )
    assert ship["particulars"]["gm"] == pytest.approx(0.8)
    assert [cell["verdict"] for cell in polar["cells"]] == ["above"]
    assert own["outcomes"]["upright"] == 8
    assert "sway" in Path("out/own/ship.json").read_text()
    assert len(year["states"]) == 11
    assert year["failures_per_year"]["high"] > 0


def test_the_menu_and_the_first_page_lead_to_every_page():
    names = {page.name for page in (ROOT / "docs").glob("*.md")}
    assert set(re.findall(r"[\w-]+\.md", (ROOT / "mkdocs.yml").read_text())) == names
    assert set(re.findall(r"[\w-]+\.md", (ROOT / "docs/index.md").read_text())) == names - {"index.md"}


def test_the_bibliography_has_every_work_that_is_cited():
    entries = re.findall(r"^\| (.*?)\((\d{4})\)", (ROOT / "docs/bibliography.md").read_text(), flags=re.M)
    cited = {
        citation
        for path in [*PAGES, *(ROOT / "src").rglob("*.py")]
        for citation in re.findall(
            r"([A-Z][a-z]\w+)(?:'s| et al\.)?\s\(?((?:19|20)\d\d)[),]", path.read_text(encoding="utf-8")
        )
    }
    assert len(cited) > 20
    assert {c for c in cited if not any(c[0] in names and c[1] == year for names, year in entries)} == set()


def test_the_api_page_has_every_public_name():
    listed = re.findall(r"^::: rollcast\.(\w+)$", (ROOT / "docs/api.md").read_text(), flags=re.M)
    assert sorted(listed) == sorted(rollcast.__all__)


@pytest.mark.parametrize("path", sorted((ROOT / "configs").rglob("*.toml")), ids=lambda path: path.stem)
def test_every_config_runs_as_its_header_says(path, small, tmp_path):
    name, written = re.search(r"rollcast ([\w-]+) (\S+)", path.read_text()).groups()
    assert ROOT / written == path
    small(name, path, "--out", tmp_path)
    result = json.loads((tmp_path / "result.json").read_text())
    assert (result["command"], result.get("outcomes", {}).get("failed", 0)) == (name, 0)
    assert [text for text in result["warnings"] if "gave no figure" in text] == []
