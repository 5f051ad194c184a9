"""What has been released keeps working: public.json may gain entries, but never lose or reorder one."""

import inspect
import json
from pathlib import Path

import typer

import rollcast
from rollcast.cli.app import app
from rollcast.config import schema
from rollcast.config.config import PLAIN_SECTIONS
from rollcast.ships.registry import SHIPS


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
    solvers = schema.OUTSIDE_SECTIONS | {kind: schema.ship_section(kind) for kind in SHIPS}
    sections = PLAIN_SECTIONS | {f"solver {kind}": model for kind, model in solvers.items()}
    return surface | {f"[{name}]": list(model.model_fields) for name, model in sections.items()}


def test_the_public_surface_is_the_recorded_one():
    recorded = json.loads(Path(__file__).with_name("public.json").read_text())
    assert {name: " ".join(items) for name, items in public_surface().items()} == recorded
