"""FORM's β against Monte Carlo, and Models A and B against counted rates: python experiments/form_accuracy.py

About five minutes. The figures go to docs/figures/.
"""

import json
import math
import tomllib
from pathlib import Path
from typing import Any

from cases import WORK, save
from PIL import Image

import rollcast

ROOT = Path(__file__).parents[1]
# A config, changes to it, and the thresholds in degrees. Model B builds on the last that is below the target.
CASES: dict[str, tuple[str, dict[str, Any], list[int]]] = {
    "dead-ship": ("dead-ship", {"target.threshold": "27 deg", "sea.duration": 1e8}, [15, 20, 25, 30, 35, 40]),
    "head-sea": ("head-sea", {"target.threshold": "22 deg", "sea.duration": 4e7}, [10, 15, 20, 24, 27, 30]),
    "head-sea-from-a-heel": (
        "head-sea",
        {"target.threshold": "17 deg", "sea.duration": 4e7, "solver.off_bow": 0, "form.duration": 300},
        [5, 10, 15, 20, 24, 27],
    ),
}


def run(name: str, source: str, changes: dict[str, Any], degrees: list[int]) -> dict[str, Any]:
    folder = WORK / "form" / name
    if not (folder / "report.html").exists():
        text = (ROOT / f"configs/{source}.toml").read_text().replace('"ships/', f'"{ROOT}/configs/ships/')
        config = {key: table for key, table in tomllib.loads(text).items() if key != "long_term"}
        wanted = {"form.methods": ["monte-carlo"], "form.thresholds": [f"{angle} deg" for angle in degrees]}
        rollcast.form(config, folder, changes | wanted, progress=True)
    return json.loads((folder / "result.json").read_text())


def table(result: dict[str, Any]) -> list[dict[str, Any]]:
    def at(rows: list[dict[str, Any]], level: float) -> dict[str, Any]:
        return next((row for row in rows if row["threshold"] == level), {})

    return [
        {"degrees": math.degrees(level := row["threshold"]), "beta_form": row["beta"]}
        | {"beta_counted": at(result["monte_carlo"]["beta"]["positive"], level).get("value")}
        | {name: at(rows, level).get("value") for name, rows in result["rate_curves"].items()}
        | {end: at(result["rate_curves"]["monte-carlo"], level)[end] for end in ("low", "high")}
        for row in result["beta_curve"]["positive"]
    ]


def main() -> None:
    save("form-accuracy", {name: table(run(name, *case)) for name, case in CASES.items()})
    rows = [
        [Image.open(WORK / "form" / name / f"figures/{figure}.png") for name in CASES]
        for figure in ("beta", "rates")
    ]
    width, height = rows[0][0].size
    sheet = Image.new("RGB", (width * len(CASES), height * 2))
    for down, row in enumerate(rows):
        for across, picture in enumerate(row):
            sheet.paste(picture, (across * width, down * height))
    sheet.quantize(64).save(ROOT / "docs/figures/form-accuracy.png")


if __name__ == "__main__":
    main()
