"""How well a hull that a solver corrects finds the rates of the panel fleet, and of live xdyn.

    python experiments/correction_accuracy.py held-out --variants corrected no-hull   # it resumes
    python experiments/correction_accuracy.py tuning/oblique --tune --trials 3        # on the tuning seeds
    python experiments/correction_accuracy.py xdyn --xdyn PYTHON MESH                 # see xdyn/against_records.py
    python experiments/correction_accuracy.py --table                                 # only score what is kept

Each trial is a whole study through the public interface, in a process of its own. Its times are those beside the
solver. The scores are of all the trials that are kept, so use --again or another --out after a change to rollcast.
"""

import argparse
import json
import resource
import shutil
import subprocess
import traceback
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from cases import RESULTS, WORK, save
from correction.scores import scores
from correction.studies import (
    FLEET_ONLY,
    VARIANTS,
    XDYN,
    fleet_problem,
    fleet_truth,
    record_truth,
    study,
    xdyn_problem,
)
from panel_fleet.cases import CASES

TRIALS, TUNING_SEED = 10, 10**6
COLUMNS = {
    "trials": "trials",
    "errors": "errors",
    "rmse": "RMSE",
    "bias": "bias",
    "high_over_low": "high/low",
    "held": "held",
    "within_factor": "within 1.5",
    "called_safe": "called safe",
    "processor_seconds": "processor s",
    "wall_seconds": "wall s",
    "peak_megabytes": "MB",
    "warnings": "warnings",
}


def folder_of(options: argparse.Namespace, name: str, variant: str) -> Path:
    own = f"{name}-{CASES[name].fingerprint}-{CASES[name].degrees}deg" if name in CASES else name
    return options.out / ("tuning-seeds" if options.tune else "reported-seeds") / own / variant


def trial(options: argparse.Namespace, name: str, variant: str, seed: int) -> str:
    """Keeps its figures, or its error, and returns a line about them."""
    folder, gm_factor = folder_of(options, name, variant) / str(seed), 1.3 if seed % 2 else 0.7
    shutil.rmtree(folder, ignore_errors=True)  # a resumed study would look too quick
    folder.mkdir(parents=True)
    git = ["git", "-C", Path(__file__).parent, "describe", "--always", "--dirty", "--exclude=*"]
    row = {"seed": seed, "commit": subprocess.run(git, capture_output=True, text=True).stdout.strip()}
    make = partial(xdyn_problem, *options.xdyn) if name == XDYN else partial(fleet_problem, name)
    problem = make(variant, gm_factor)
    try:
        row |= study(problem, name.split("/")[1], variant, seed, folder)
    except Exception as error:
        row |= {"error": f"{type(error).__name__}: {error}", "traceback": traceback.format_exc()}
    row["peak_megabytes"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    folder.with_suffix(".part").write_text(json.dumps(row))
    folder.with_suffix(".part").replace(folder.with_suffix(".json"))
    if not options.keep and "error" not in row:
        shutil.rmtree(folder)
    found = row.get("error") or row.get("upcrossings_per_year") or row.get("upcrossings_per_hour") or "done"
    return f"{name} {variant} {seed}: {found}"


def run_trials(options: argparse.Namespace, keys: list[tuple[str, str]]) -> None:
    def is_wanted(name: str, variant: str, seed: int) -> bool:
        if variant == "uncorrected" and seed != seeds[0]:
            return False  # its error is the hull's, which no seed changes
        path = folder_of(options, name, variant) / f"{seed}.json"
        return options.again or not path.exists() or "error" in json.loads(path.read_text())

    seeds = [TUNING_SEED * options.tune + seed for seed in options.seeds or range(1, options.trials + 1)]
    wanted = [(*key, seed) for seed in seeds for key in keys if is_wanted(*key, seed)]
    pool = ProcessPoolExecutor(options.workers, max_tasks_per_child=1)
    try:
        for done in as_completed([pool.submit(trial, options, *each) for each in wanted]):
            print(done.result(), flush=True)
    finally:
        pool.shutdown(cancel_futures=True)


def scored(options: argparse.Namespace, keys: list[tuple[str, str]]) -> dict[str, Any]:
    results = {}
    for name, variant in keys:
        paths = sorted(folder_of(options, name, variant).glob("*.json"), key=lambda path: int(path.stem))
        if not paths:
            continue
        truth = (
            fleet_truth(name) if name in CASES else json.loads((options.out / "xdyn-truth.json").read_text())
        )
        if truth:
            rows = [json.loads(path.read_text()) for path in paths]
            results[f"{name}/{variant}"] = scores(rows, name.split("/")[1], truth)
        else:
            print(f"{name} has no count yet. Make it with panel_fleet/count.py.")
    return results


def table(results: dict[str, Any]) -> str:
    def text(own: dict[str, Any], key: str) -> str:
        value = own.get(key, "")
        if isinstance(value, dict):
            return ", ".join(f"{code} {count}" for code, count in value.items())
        if isinstance(value, float):
            return f"{value:.0f}" if value >= 20 else f"{value:.2f}"
        return "inf" if value is None else str(value)

    rows = {name: {title: text(own, key) for key, title in COLUMNS.items()} for name, own in results.items()}
    return pd.DataFrame.from_dict(rows, orient="index").to_string() if rows else "No trial is kept."


def main() -> None:
    variants = "\n".join(f"  {name:14}{meaning}" for name, meaning in VARIANTS.items())
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog=f"variants:\n{variants}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    known = [*CASES, XDYN]
    parser.add_argument(
        "names", nargs="*", help=f"the cases whose names hold one of these, of {', '.join(known)}"
    )
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=list(VARIANTS), metavar="NAME")
    parser.add_argument("--trials", type=int, default=TRIALS, help="use the seeds from 1 to this")
    parser.add_argument("--seeds", type=int, nargs="+", help="use these instead")
    parser.add_argument(
        "--tune", action="store_true", help="add 10⁶ to the seeds, use the tuning ships, and record nothing"
    )
    parser.add_argument("--table", action="store_true", help="run no trial")
    parser.add_argument("--again", action="store_true", help="run the kept trials again")
    parser.add_argument("--keep", action="store_true", help="keep each study's folder")
    parser.add_argument("--xdyn", type=Path, nargs=2, metavar=("PYTHON", "MESH"))
    parser.add_argument("--workers", type=int, default=1, help="more make the wall times longer")
    parser.add_argument("--out", type=Path, default=WORK / "correction-accuracy")
    options = parser.parse_args()
    if options.tune:
        known = [name for name in known if name.startswith("tuning/")]
    if unknown := [part for part in options.names if not any(part in name for name in known)]:
        parser.error(f"{unknown[0]} is in none of these cases: {', '.join(known)}")
    if not all(0 <= seed < TUNING_SEED for seed in options.seeds or [options.trials - 1]):
        parser.error("give at least one seed, from 0 to below 10⁶")
    names = [name for name in known if any(part in name for part in options.names or [""])]
    keys = [
        (name, own) for name in names for own in options.variants if name != XDYN or own not in FLEET_ONLY
    ]

    if options.xdyn:
        counted = options.xdyn[1].with_name("cos2-90.csv.gz")
        if missing := [path for path in (*options.xdyn, counted) if not path.is_file()]:
            parser.error(f"{missing[0]} is not a file")
        options.out.mkdir(parents=True, exist_ok=True)
        (options.out / "xdyn-truth.json").write_text(json.dumps(record_truth(counted)))
    if not options.table:
        if XDYN in names and not options.xdyn:
            print(f"{XDYN} is not run, as it needs --xdyn.")
        run_trials(options, [key for key in keys if key[0] != XDYN or options.xdyn])

    results, record = scored(options, keys), RESULTS / "correction-accuracy.json"
    if results and not options.tune:
        stored = json.loads(record.read_text()) if record.exists() else {}
        save(record.stem, dict(sorted((stored | results).items())), quiet=True)
    print(table(results))


if __name__ == "__main__":
    main()
