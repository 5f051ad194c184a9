"""Messages for a faulty config: the file, the line, the key and the mend."""

import json
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from rollcast.errors import InputError

_LONGEST_SHOWN = 200  # characters of a value
_FIXES = {
    "greater_than": "it must be above {gt:g}",
    "greater_than_equal": "it must be at least {ge:g}",
    "less_than": "it must be below {lt:g}",
    "less_than_equal": "it must be at most {le:,.12g}",
    "finite_number": "it must be a finite number",
    "float_type": "it must be a number, without quotes or a unit",
    "int_type": "it must be a whole number, without quotes",
    "string_type": "it must be text in quotes",
    "bool_type": "it must be true or false",
    "list_type": 'it must be a list, such as ["first", "second"]',
    "too_short": "it must have {min_length} or more entries",
    "too_long": "it has {actual_length:,} entries, and may have at most {max_length:,}",
    "string_too_short": "it must not be empty",
    "model_type": "it must be a section, with its keys below its name",
    "literal_error": "it must be {expected}",
}


@dataclass(frozen=True)
class Source:
    """Where a config came from."""

    name: str
    text: str = ""
    overridden: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()  # on how its text was read

    def error(self, key: str, message: str) -> InputError:
        """An error about `key`, which is "section.key", a section or a top-level key."""
        return InputError(f"{self._place(key)}: {message}")

    def _place(self, key: str) -> str:
        if key in self.overridden:
            return f"{self.name}, --set {key}"
        section = ""
        for number, line in enumerate(self.text.splitlines(), 1):
            if header := re.match(r"\s*\[\s*([\w.-]+)\s*\]", line):
                section = here = header[1]
            elif assignment := re.match(r"\s*([\w.-]+)\s*=", line):
                here = f"{section}.{assignment[1]}".lstrip(".")
            else:
                continue
            if here == key:
                return f"{self.name}, line {number}"
        return self.name


def show(value: Any) -> str:
    """A value much as TOML writes it."""
    return json.dumps(value, default=str, ensure_ascii=False)


def nearest(word: str, known: Collection[str]) -> str:
    """A sentence that offers the nearest known word, or else all of them."""
    close = get_close_matches(str(word).lower(), list(known), n=1)
    return f"Did you mean {close[0]}?" if close else f"Use one of: {', '.join(known)}."


def unknown_key(section: str, key: str, known: Collection[str], homes: Mapping[str, Collection[str]]) -> str:
    """The message for a key that `section` lacks. `homes` gives every section's keys."""
    start = f"unknown key {f'{section}.{key}'.lstrip('.')}."
    if places := [name for name, keys in homes.items() if key in keys and name != section]:
        return f"{start} Move it {' or '.join(f'under [{p}]' if p else 'above the first section' for p in places)}."
    return f"{start} {nearest(key, known)}"


def explain(section: str, fault: Any) -> tuple[str, str]:
    """The key and the message for one of pydantic's faults."""
    if fault["loc"][:1] == ("swell",) and (len(fault["loc"]) > 1 or fault["type"] == "value_error"):
        return explain(f"{section}.swell", fault | {"loc": fault["loc"][1:]})
    key = ".".join([section, *map(str, fault["loc"][:1])]).lstrip(".")
    context = fault.get("ctx", {})
    if fault["type"] == "extra_forbidden":
        return key, f"unknown key {key}. Keys of [sea] itself must stand above [{section}]."
    if fault["type"] == "missing":
        return key, f"{key} is missing. Add it under [{section}]."
    if fault["type"] == "value_error":
        fix = str(context["error"]).rstrip(".")
    else:
        fix = _FIXES[fault["type"]].format(**context) if fault["type"] in _FIXES else fault["msg"]
    if not fault["loc"]:
        return key, f"[{section}]: {fix}."
    written = show(fault["input"])
    return (
        key,
        f"{key} = {written if len(written) <= _LONGEST_SHOWN else written[:_LONGEST_SHOWN] + ' ...'}: {fix}.",
    )
