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
from rollcast.surrogates.roll_fit import RollFit
from rollcast.surrogates.roll_lessons import make_lesson
from rollcast.surrogates.roll_paths import Path as ModelPath
from rollcast.surrogates.roll_paths import predict
from rollcast.surrogates.roll_start import find_scales

FOLDS = 4


def main() -> None:
    case = build_case(load_config(Path(__file__).with_name("study.toml")))
    stored, episodes, limit = (
        np.load(RESULTS / "openfoam_traces.npz"),
        case.episodes,
        case.config.solver.capsize_angle,
    )
    times, rolls = (np.split(stored[key].astype(float), stored["edges"][1:-1]) for key in ("time", "roll"))
    spectrum = episodes.sea.spectrum
    lessons = [
        make_lesson(episodes.episode(group), Trace(time, roll), spectrum.tp, 0.0, limit)
        for group, time, roll in zip(stored["group"], times, rolls, strict=True)
    ]
    rows = []
    for fold in range(FOLDS):
        training = [lesson for index, lesson in enumerate(lessons) if index % FOLDS != fold]
        largest = max(np.nanmax(np.abs(lesson.roll)) for lesson in training)
        scales = find_scales(
            training, spectrum.tp, spectrum.hs / 2, largest, limit, [episodes.step * n for n in (1, 2, 3)]
        )
        model = RollFit(training, scales).fit(16)
        for lesson in lessons[fold::FOLDS]:
            path, peaks = ModelPath.of(lesson, scales), predict(model, lesson)
            errors = (path.follow(model.coefficients, 0.0)[0][:, 0] - path.solved)[path.judged]
            rows.append((np.sqrt(np.mean(errors**2)) / path.solved.std(), peaks.predicted, peaks.solved))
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
