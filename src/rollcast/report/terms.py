"""The abbreviations and terms that a page or a summary uses, with their meanings."""

import re

# Each short form, and the words that it stands for. A text that has those words needs no more.
_SHORT_FORMS = {
    "ACER": "average conditional exceedance rate",
    "CIC": "constant initial condition",
    "FORM": "first-order reliability method",
    "GM": "metacentric height",
    "GZ": "righting lever",
    "Hs": "significant wave height",
    "NIC": "natural initial condition",
    "PIC": "pre-computed initial condition",
    "RMSE": "root mean square error",
    "Te": "energy period",
    "Tm01": "mean period",
    "Tp": "peak period",
    "Tz": "mean zero-crossing period",
    "β": "reliability index",
}
_TERMS = {
    r"\|roll\|": "|roll| is the size of the roll angle, to either side.",
    r"up-crossing": "An up-crossing is a moment at which the roll grows past a given angle, to either side.",
    r"wave group": "A wave group is the waves between two low points of the sea's envelope.",
    r"\bepisode": "An episode is the waves of one short simulation, together with the ship's initial state.",
    r"lead-in": "The lead-in is the first part of an episode. It sets the ship in motion.",
    r"\bsampler": "A sampler is a method that chooses the solver's runs and makes the estimate from them.",
    r"\btrials\b": "A trial is one repetition of a whole study, with other random choices.",
    r"design point": "The design point is the most probable waves that bring the roll to the threshold.",
    r"cheap ship": "The cheap ship is the fast, simple ship model in the config.",
}


def short_forms(text: str) -> list[str]:
    """A sentence for each abbreviation that the text uses and does not spell out."""
    lower = text.lower()
    return [
        f"{short} is the {words}."
        for short, words in _SHORT_FORMS.items()
        # A config names the initial conditions in lower case.
        if re.search(rf"(?<![\w/-]){short}(?![\w/-]|\.\w)", text, re.I if short.endswith("IC") else 0)
        and words not in lower
    ]


def terms(text: str) -> list[str]:
    """The text's abbreviations, and then its words that have a special meaning here."""
    return short_forms(text) + [meaning for word, meaning in _TERMS.items() if re.search(word, text, re.I)]
