"""`rollcast long-term` on a real Slurm, with its driver killed in two rounds, loses and repeats no run.

python experiments/slurm/long_term.py
"""

import json
import tempfile
from pathlib import Path

from kill_and_resume import PARALLEL, SLURM, STUDY, calls, driver, jobs, make_home, save
from private_cluster import output_of, private_cluster, wait_for

TABLE = "Hs [m],Tp [s],probability\n9,13,0.9\n12,15,0.1\n"
SETTINGS = "sampler.budget=", "sampler.kind=trace", "sampler.simulated_time=30 min"
YEAR = [f"--set={each}" for each in SETTINGS]


def home_of(folder: Path, study: str) -> Path:
    home = make_home(folder, study)
    (home / "states.csv").write_text(TABLE)
    return home


def year_driver(home: Path):
    return driver(home, *YEAR, f"--set=long_term.scatter={home / 'states.csv'}", name="long-term")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        home, calm = home_of(Path(scratch, "cluster"), STUDY + SLURM), home_of(Path(scratch, "calm"), STUDY)
        with private_cluster():
            with year_driver(home):
                wait_for(lambda: len(calls(home, "start")) >= 2, "two runs")
            (home / "gates" / "all").touch()
            with year_driver(home):
                wait_for(lambda: len(calls(home, "start")) > PARALLEL + 2, "a later round")
            with year_driver(home) as resumed:
                resumed.wait(600)
            version, submitted = output_of("sinfo", "--version"), len(jobs("all"))
        (calm / "gates" / "all").touch()
        with year_driver(calm) as local:
            local.wait(300)
        found, wanted = (json.loads((each / "out" / "result.json").read_text()) for each in (home, calm))
        started, ended = (sorted(call["group"] for call in calls(home, event)) for event in ("start", "end"))
    checks = {
        "each_run_made_once": started == ended == list(range(found["solver_runs"])),
        "no_spare_job": submitted == found["solver_runs"],
        "same_result_as_undisturbed_local_study": found["failures_per_year"] == wanted["failures_per_year"],
    }
    save("slurm-long-term", {"slurm": version, "runs": found["solver_runs"], "checks": checks})
    raise SystemExit(not all(checks.values()))


if __name__ == "__main__":
    main()
