"""The learned roll model's error on interFoam runs that it has not seen, by four-fold cross-validation.

It needs no OpenFOAM: the traces are in results/openfoam_traces.npz.
"""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from cases import RESULTS, save

from rollcast.config.case import build_case
from rollcast.config.loading import load_config
from rollcast.solvers.outcomes import Trace
from rollcast.surrogates.roll_fit import choose_scales, fit_roll_model
from rollcast.surrogates.roll_model import model_batch
from rollcast.surrogates.roll_traces import make_lessons

FOLDS = 4


def main() -> None:
    case = build_case(load_config(Path(__file__).with_name("study.toml")))
    stored, episodes, limit = (
        np.load(RESULTS / "openfoam_traces.npz"),
        case.episodes,
        case.config.solver.capsize_angle,
    )
    times, rolls = (np.split(stored[key].astype(float), stored["edges"][1:-1]) for key in ("time", "roll"))
    lessons = make_lessons(episodes, stored["group"], list(map(Trace, times, rolls)), limit)
    rows = []
    for fold in range(FOLDS):
        training = [lesson for index, lesson in enumerate(lessons) if index % FOLDS != fold]
        model = fit_roll_model(episodes, training, choose_scales(episodes, training, limit)).model
        for lesson in lessons[fold::FOLDS]:
            batch = model_batch(episodes, np.array([lesson.member]), model.scales.thinning)
            solved = lesson.roll[:: model.scales.thinning]
            predicted, lead = model.simulate(batch).roll[: len(solved)], batch.lead[0]
            error = np.sqrt(np.mean((predicted - solved) ** 2)) / solved.std()
            rows.append((error, np.abs(predicted[lead:]).max(), np.abs(solved[lead:]).max()))
    error, predicted, solved = np.array(rows).T
    figures = {
        "runs": len(rows),
        "median_trace_error_over_roll_std": np.median(error),
        "largest_trace_error_over_roll_std": error.max(),
        "peak_rms_error_deg": np.degrees(np.sqrt(np.mean((predicted - solved) ** 2))),
        "peak_std_deg": np.degrees(solved.std()),
    }
    save("openfoam-held-out", figures)


if __name__ == "__main__":
    main()
