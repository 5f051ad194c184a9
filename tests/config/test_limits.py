"""Every count, time and list has a limit, which the manual states."""

import re
from pathlib import Path
from typing import get_args, get_type_hints

import pytest
from pydantic import TypeAdapter

import rollcast
from rollcast.cli.app import app
from rollcast.config import schema
from rollcast.config.config import PLAIN_SECTIONS
from rollcast.ships.registry import SHIPS

SECTIONS = [
    ("", schema.TopLevel),
    *PLAIN_SECTIONS.items(),
    *(("solver", model) for model in (*schema.OUTSIDE_SECTIONS.values(), *map(schema.ship_section, SHIPS))),
]
NO_SIZE = {"seed", "sea.seed", "problem.seed"}
IN_PEAK_PERIODS = {"sea.duration": schema.LONGEST_SEA}


def limits_in(rule, is_time):
    """The limit of each count, time, list and table in a JSON schema; None where there is none."""
    for inner in [*rule.get("anyOf", ()), *filter(None, [rule.get("items")])]:
        yield from limits_in(inner, is_time)
    kind = rule.get("type")
    if kind == "integer" or (kind == "number" and is_time):
        yield rule.get("maximum", rule.get("le"))
    elif kind in ("array", "object"):
        yield rule.get("maxItems", rule.get("maxProperties"))


def takes_hours(field):
    try:
        return TypeAdapter(field.rebuild_annotation()).validate_python("1 h") == 3600
    except ValueError:
        return False


def test_every_count_time_and_list_has_a_limit_that_the_manual_states():
    text = (Path(__file__).parents[2] / "docs/config.md").read_text()
    stated = {
        (key, int(limit.replace(",", "")))
        for limit, keys in re.findall(r"^\| ([\d,]+) \|(.*)", text, flags=re.M)
        for key in re.findall(r"`(\w+\.\w+)`", keys)
    }
    found = set()
    for section, model in SECTIONS:
        for name, rule in model.model_json_schema()["properties"].items():
            if (key := f"{section}.{name}".lstrip(".")) not in NO_SIZE:
                limits = limits_in(rule, takes_hours(model.model_fields[name]))
                found |= {(key, IN_PEAK_PERIODS.get(key, limit)) for limit in limits}
    assert [key for key, limit in found if limit is None] == []
    assert found == stated


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("compare.trials", 10**9, "at most 10,000"),
        ("compare.trials", 1e300, "at most 10,000"),
        ("runs.parallel", 10**30, "at most 10,000"),
        ("runs.time_limit", "1e9 d", "at most 100,000,000"),
        ("path_integration.grid", [10**9] * 4, "at most 2,048"),
        ("monte_carlo.scales", [2.0] * 10**5, "100,000 entries, and may have at most 20"),
        ("sea.duration", 1e15, "sea.duration"),
    ],
)
def test_what_is_too_large_is_refused_in_few_words(config, tmp_path, key, value, words):
    with pytest.raises(rollcast.InputError, match=words) as refusal:
        rollcast.compare(config, tmp_path / "out", {key: value})
    assert key in str(refusal.value)
    assert len(str(refusal.value)) < 400


def test_a_sweep_is_counted_before_it_is_laid_out(config, tmp_path):
    config["sweep"] = {
        key: list(range(1000)) for key in ("seed", "sea.seed", "episodes.lead_groups", "sea.hs")
    }
    with pytest.raises(rollcast.InputError, match="1,000,000,000,000 combinations"):
        rollcast.sweep(config, tmp_path)


def test_every_flag_that_takes_a_whole_number_refuses_a_huge_one(config, write_config, tmp_path, cli):
    study = write_config(config | {"solver": {"kind": "manual"}})
    rollcast.ask(study, tmp_path / "out")
    arguments = {"ask --count": [study, "--out", tmp_path / "out"], "tell --run": [tmp_path / "out"]}
    flags = {
        f"{command.name} --{name}"
        for command in app.registered_commands
        for name, hint in get_type_hints(command.callback).items()
        if int in (hint, *get_args(hint))
    }
    assert flags == set(arguments)
    for flag, given in arguments.items():
        code, _, error = cli(*flag.split(), 10**20, *given)
        assert (code, str(10**20) in error) == (2, True)
