"""Our counterparts of Gong and Pan's figures and table.

    python experiments/gong_pan.py figure1|figure3|figure4|figure5|figure6|table1 [standard|printed]

"standard" has ε1 = 0, 0.002 and 0.004, and "printed" the paper's 0, 0.02 and 0.04. Figures 1 and 6 show
the sea alone. The pictures go to docs/figures/, and the numbers to experiments/results/.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from cases import SEAS, THRESHOLDS, WORK, save, scores, standard
from matplotlib.figure import Figure

import rollcast
from rollcast.config.case import Case, build_case
from rollcast.config.loading import load_config
from rollcast.report.figure import BLACK, COLOURS, MARKERS, house_style, legend_below, log_scale, new_axes
from rollcast.report.sea_figures import density_picture, waves_picture
from rollcast.sea.groups import joint_density
from rollcast.solvers.outcomes import Outcomes
from rollcast.study.exports import sea_figures
from rollcast.study.loop import run_in_bulk

FIGURES = Path(__file__).parents[1] / "docs" / "figures"
EPSILONS = {"standard": (0.0, 0.002, 0.004), "printed": (0.0, 0.02, 0.04)}
TABLE_THRESHOLDS = {"standard": THRESHOLDS, "printed": {"S1": 0.7, "S2": 0.9, "S3": 1.0, "S4": 1.05}}
TRIALS = {"standard": 100, "printed": 25}
METHODS = {
    "truth": {"sampler.kind": "continuous"},
    "NIC": {"episodes.lead_groups": 2},  # the paper's lead-in
    "CIC": {"episodes.initial_condition": "cic"},
    "PIC": {"episodes.initial_condition": "pic"},
}


def keep(figure: Figure, name: str) -> None:
    FIGURES.mkdir(exist_ok=True)
    figure.savefig(FIGURES / f"{name}.png", dpi=80)


def every_group(sea: str, epsilon1: float, method: str) -> tuple[Case, Outcomes]:
    config = load_config(standard(sea, 2e6, epsilon1), {"sampler.kind": "exhaustive"} | METHODS[method])
    case = build_case(config).for_sampler(config.sampler.kind)
    run_in_bulk(case, sampler := case.sampler(config.sampler.kind, 0), progress=False)
    return case, sampler.results[sampler.results.counts]


def sea_data(sea: str) -> dict[str, Any]:
    episodes = build_case(load_config(standard(sea, 4e6))).episodes
    return sea_figures(episodes.sea, episodes.groups)


def figure1(_: str) -> None:
    data = sea_data("S1")
    keep(waves_picture(data["waves"]).figure, "paper-1-groups")
    keep(density_picture(data["density"]).figure, "paper-1-density")


def figure6(_: str) -> None:
    keep(waves_picture(sea_data("S4")["waves"]).figure, "paper-6")


def figure3(reading: str) -> None:
    figure, thresholds, ratios = Figure(figsize=(11, 9), layout="constrained"), np.linspace(0.4, 1.1, 29), {}
    for sea, (first, *others) in zip(SEAS, figure.subplots(4, 4), strict=True):
        for epsilon1, axes in zip(EPSILONS[reading], others, strict=True):
            at_table = {}
            for index, method in enumerate(METHODS):
                case, outcomes = every_group(sea, epsilon1, method)
                curve = [outcomes.exceeds(threshold).mean() or np.nan for threshold in thresholds]
                look = (
                    {"color": COLOURS[index - 1], "ls": ("--", ":", "-.")[index - 1]}
                    if index
                    else {"color": BLACK}
                )
                axes.plot(thresholds, curve, label=method if axes is figure.axes[1] else None, **look)
                at_table[method] = outcomes.exceeds(TABLE_THRESHOLDS[reading][sea]).mean()
            ratios[f"{sea}, {epsilon1}"] = at_table
            axes.set(
                title=f"{sea}, ε1 = {epsilon1:g}",
                xlabel="threshold (rad)",
                ylabel="P per group",
                ylim=(1e-4, 1),
            )
            log_scale(axes, "y")
        amplitudes, lengths, density = joint_density(case.episodes.groups)
        first.contourf(amplitudes, lengths, density.T, 10, cmap="Blues")
        first.set(title=f"{sea}: density of groups", xlabel="a (m)", ylabel="l (s)")
    legend_below(figure, 4)
    keep(figure, f"paper-3-{reading}")
    save(f"paper-3-{reading}", ratios)


def figure4(reading: str) -> None:
    figure, chosen = Figure(figsize=(9, 5), layout="constrained"), ((4, 40), (6, 45), (8, 50))
    for epsilon1, column in zip(EPSILONS[reading], figure.subplots(2, 3).T, strict=True):
        for index, method in enumerate(METHODS):
            case, outcomes = every_group("S1", epsilon1, method)
            inputs = case.population.inputs[outcomes.member]
            alike = [outcomes.peak[np.all(np.abs(inputs / point - 1) < 0.1, axis=1)] for point in chosen]
            for axes, statistic, name in zip(
                column, (np.mean, np.std), ("mean", "standard deviation"), strict=True
            ):
                axes.plot(
                    np.arange(3) + 0.1 * (index - 1.5),
                    [statistic(peaks) for peaks in alike],
                    MARKERS[index],
                    color=COLOURS[index - 1] if index else BLACK,
                    label=method if axes is figure.axes[0] else None,
                )
                axes.set_xticks(range(3), [f"{a}, {length}" for a, length in chosen])
                axes.set(title=f"ε1 = {epsilon1:g}", xlabel="a (m), l (s)", ylabel=f"{name} (rad)")
    legend_below(figure, 4)
    keep(figure, f"paper-4-{reading}")


def comparison(reading: str, sea: str) -> rollcast.Output:
    config = standard(sea, 2e6, EPSILONS[reading][1], TABLE_THRESHOLDS[reading][sea])
    options = {"compare.samplers": ["vhgp-seq", "random"], "compare.trials": TRIALS[reading]}
    # The standard cases share their trials with sampler_table.py.
    folder = WORK / ("table" if reading == "standard" else "table-printed") / sea
    return rollcast.compare(config, folder, options, report=False, progress=True)


def figure5(reading: str) -> None:
    data, (figure, axes) = comparison(reading, "S2").data, new_axes()
    for colour, marker, (kind, own) in zip(COLOURS, MARKERS, data["samplers"].items(), strict=False):
        runs, mean, spread = np.array([[row["runs"], row["mean"], row["std"]] for row in own["by_runs"]]).T
        axes.plot(runs, mean, marker=marker, color=colour, label=kind)
        axes.fill_between(runs, mean, mean + spread, color=colour, alpha=0.2, lw=0)
    axes.axhline(data["truth"], color=BLACK, ls="--", lw=1, label="truth")
    axes.set(xlabel="solver runs", ylabel="P per group", ylim=(0, None))
    legend_below(figure)
    keep(figure, f"paper-5-{reading}")


def table1(reading: str) -> None:
    save(f"paper-table-1-{reading}", {sea: scores(comparison(reading, sea)) for sea in SEAS})


if __name__ == "__main__":
    makers = {maker.__name__: maker for maker in (figure1, figure3, figure4, figure5, figure6, table1)}
    name, reading, *_ = *sys.argv[1:2], *(sys.argv[2:] or ["standard"]), None
    if name not in makers or reading not in EPSILONS:
        sys.exit(__doc__)
    with house_style():
        makers[name](reading)
