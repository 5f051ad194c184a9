"""The docs and the shipped configs match the product."""

import re
import tomllib
from pathlib import Path

import pytest

import rollcast
from rollcast.samplers.registry import SAMPLERS
from rollcast.ships.registry import SHIPS
from rollcast.study import config as configs
from rollcast.study import schema

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_reference_has_every_key_under_its_section():
    parts = re.split(r"^## \[(\w+)\]$", (ROOT / "docs/config.md").read_text(), flags=re.M)
    text = {"": parts[0]} | dict(zip(parts[1::2], parts[2::2], strict=True))
    solvers = [*schema.OUTSIDE_SECTIONS.values(), *map(schema.ship_section, SHIPS)]
    models = [
        ("", schema.TopLevel),
        *configs.PLAIN_SECTIONS.items(),
        *(("solver", model) for model in solvers),
    ]
    assert [
        (name, key) for name, model in models for key in model.model_fields if f"`{key}`" not in text[name]
    ] == []
    assert [kind for kind in SAMPLERS if f"`{kind}`" not in (ROOT / "docs/comparing.md").read_text()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_examples_run(page, tmp_path, monkeypatch):
    text = page.read_text()
    assert [link for link in re.findall(r"\]\(([^)#]+)", text) if not (page.parent / link).exists()] == []
    monkeypatch.chdir(tmp_path)
    for language, block in re.findall(r"```(python|toml)\n(.*?)```", text, flags=re.S):
        exec(block, {}) if language == "python" else tomllib.loads(block)


@pytest.mark.parametrize("path", sorted((ROOT / "configs").rglob("*.toml")), ids=lambda path: path.stem)
def test_every_config_runs_at_a_small_size(path, tmp_path):
    small = {"problem.size": 2000} if "[problem]" in path.read_text() else {"sea.duration": 5e4}
    result = rollcast.run(path, tmp_path, small | {"sampler.budget": 8}, report=False)
    assert (result.solver_runs, result.data["outcomes"]["failed"]) == (8, 0)
