"""VHGP-Seq and the Latin hypercubes on the two test problems, 100 trials each."""

from pathlib import Path

from cases import WORK, save, scores

import rollcast

CONFIGS = Path(__file__).parents[1] / "configs"

if __name__ == "__main__":
    save(
        "known-problems",
        {
            name: scores(rollcast.compare(CONFIGS / f"{name}.toml", WORK / name, progress=True))
            for name in ("one-dimensional", "four-branch")
        },
    )
