"""What has been released keeps working: public.json may gain entries, but never lose one.

`python tests/test_public.py` records what is new. It takes nothing away.
"""

import inspect
import json
from pathlib import Path
from typing import get_args, get_type_hints, is_typeddict

import typer

import rollcast
from rollcast.cli.app import app
from rollcast.config import schema
from rollcast.config.config import PLAIN_SECTIONS
from rollcast.results.compare import CompareResult, LeadInResult, SweepResult
from rollcast.results.form import FormResult
from rollcast.results.learn import LearnResult
from rollcast.results.long_term import LongTermResult
from rollcast.results.records import ExtremesResult, GroupsResult
from rollcast.results.run import CheckResult, RunResult, StatusResult
from rollcast.results.ship import ShipResult
from rollcast.samplers.registry import SAMPLERS

RECORD = Path(__file__).with_name("public.json")
# The type check holds each command to its type.
RESULTS = {
    "run": RunResult,
    "ship": ShipResult,
    "check": CheckResult,
    "status": StatusResult,
    "compare": CompareResult,
    "sweep": SweepResult,
    "lead-in": LeadInResult,
    "long-term": LongTermResult,
    "form": FormResult,
    "groups": GroupsResult,
    "extremes": ExtremesResult,
    "learn": LearnResult,
}


def result_keys(kind, path):
    """The keys of a result and of each record within it, by the record's place."""
    if is_typeddict(kind):
        yield path, list(hints := get_type_hints(kind))
        for key, inner in hints.items():
            yield from result_keys(inner, f"{path}.{key}")
    for inner in get_args(kind):
        yield from result_keys(inner, path)


def defaults(model):
    return [
        f"{key}={json.dumps(field.get_default(call_default_factory=True)).replace(' ', '')}"
        for key, field in model.model_fields.items()
        if not field.is_required()
    ]


def public_surface():
    surface = {}
    for name in rollcast.__all__:
        member = getattr(rollcast, name)
        is_error = isinstance(member, type) and issubclass(member, Exception)
        surface[f"rollcast.{name}"] = [] if is_error else list(inspect.signature(member).parameters)
    for name, command in typer.main.get_command(app).commands.items():
        surface[f"rollcast {name}"] = [
            flag for each in command.params for flag in (*each.opts, *each.secondary_opts)
        ]
    solvers = schema.OUTSIDE_SECTIONS | {kind: schema.ship_section(kind) for kind in schema.SHIP_KINDS}
    sections = PLAIN_SECTIONS | {f"solver {kind}": model for kind, model in solvers.items()}
    for name, model in (sections | {"top level": schema.TopLevel}).items():
        surface[f"[{name}]"] = list(model.model_fields)
        surface[f"defaults of [{name}]"] = defaults(model)
    surface["sampler kinds"] = list(SAMPLERS)
    for kind in (
        rollcast.Output,
        rollcast.Result,
        rollcast.Spectrum,
        rollcast.BuiltinShip,
        rollcast.LearnedShip,
    ):
        surface[f"properties of {kind.__name__}"] = [name for name in dir(kind) if not name.startswith("_")]
    for command, kind in RESULTS.items():
        surface |= result_keys(kind, f"result of {command}")
    return surface


def recorded_surface():
    return {name: items.split() for name, items in json.loads(RECORD.read_text()).items()}


def only_in(first, second):
    return [name for name in first if name not in second] + [
        f"{name}: {item}" for name in first for item in first[name] if item not in second.get(name, ())
    ]


def test_nothing_that_was_released_is_lost():
    assert only_in(recorded_surface(), public_surface()) == []


def test_arguments_keep_their_order():
    now = public_surface()
    for name, items in recorded_surface().items():
        if name.startswith("rollcast."):
            assert now[name][: len(items)] == items, name


def test_all_that_is_public_is_recorded():
    assert only_in(public_surface(), recorded_surface()) == [], "Record these: python tests/test_public.py"


if __name__ == "__main__":
    record = recorded_surface()
    for name, items in public_surface().items():
        record[name] = list(dict.fromkeys([*record.get(name, ()), *items]))
    RECORD.write_text(json.dumps({name: " ".join(items) for name, items in record.items()}, indent=1) + "\n")
