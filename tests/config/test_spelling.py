"""A config means the same however its words are spelled or saved."""

import pytest

import rollcast
from rollcast.config.loading import load_config

CHOICES = {
    "sea": {"spectrum": "pierson-moskowitz", "hs": 4, "tp": 10, "frequency_unit": "Hz"},
    "solver": {"kind": "manual", "roll_unit": "deg"},
    "ship": {"kind": "polynomial"},
    "episodes": {"initial_condition": "cic", "waveform": "rebuilt"},
    "sampler": {"kind": "vhgp-seq"},
    "compare": {"samplers": ["random", "trace"]},
    "form": {"search": "circle-line", "methods": ["monte-carlo"]},
    "target": {"threshold": "30 deg"},
}


@pytest.mark.parametrize("respell", [str.upper, str.title, str.lower])
def test_a_choice_may_be_in_any_case(respell):
    def respelled(value):
        if isinstance(value, dict):
            return {key: respelled(item) for key, item in value.items()}
        if isinstance(value, list):
            return list(map(respell, value))
        return respell(value) if isinstance(value, str) else value

    assert load_config(respelled(CHOICES)).resolved() == load_config(CHOICES).resolved()


def test_names_and_paths_keep_their_case(config):
    settings = load_config(config | {"name": "Ferry", "sea": {"record": "Waves.CSV", "column": "Eta"}})
    assert (settings.name, settings.sea.record, settings.sea.column) == ("Ferry", "Waves.CSV", "Eta")


@pytest.mark.parametrize(
    ("written", "kind"), [("Tz", "tz"), ("Tm02", "tz"), ("T0m1", "te"), ("Tm-1,0", "te")]
)
def test_a_period_may_go_by_any_of_its_symbols(config, written, kind):
    assert (
        load_config(config | {"long_term": {"scatter": "a.csv", "period": written}}).long_term.period == kind
    )


def test_a_guessed_encoding_is_noted(config, write_config):
    path = write_config(config)
    usual = rollcast.check(path, try_solver=False)["notes"]
    path.write_bytes('name = "Паром"\n'.encode("cp1251") + path.read_bytes())
    [note] = set(rollcast.check(path, try_solver=False)["notes"]) - set(usual)
    assert 'taken to be Windows-1252. Line 1 then reads: name = "Ïàðîì"' in note
