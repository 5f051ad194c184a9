"""Figures of a sea and its groups."""

import numpy as np

from rollcast.report.figure import BLACK, BLUE, GREY, SKY, VERMILION, Picture, legend_below, new_axes
from rollcast.results.figures import GroupDensity, SeaFigures, SpectrumCurve, WaveStretch


def sea_pictures(data: SeaFigures) -> list[Picture]:
    """The waves with their fitted groups, the spectrum, and the density of (a, l)."""
    if "waves" not in data:
        return []
    return [waves_picture(data["waves"]), _spectrum(data["spectrum"]), density_picture(data["density"])]


def waves_picture(waves: WaveStretch) -> Picture:
    """Elevation, envelope, cuts and fitted Gaussians."""
    figure, axes = new_axes(9, 3)
    for label, values, step, colour in (
        ("elevation", waves["elevation"], waves["step"], SKY),
        ("envelope", waves["envelope"], waves["node_step"], BLACK),
    ):
        axes.plot(waves["start"] + step * np.arange(len(values)), values, color=colour, lw=0.8, label=label)
    cuts = waves["cuts"]
    for index, (centre, amplitude, length) in enumerate(waves["fits"]):
        time = np.linspace(cuts[index], cuts[index + 1], 80)
        bell = amplitude * np.exp(-0.5 * ((time - centre) / length) ** 2)
        axes.plot(time, bell, color=VERMILION, lw=2, label=None if index else "fitted Gaussian curve")
    axes.vlines(
        cuts, 0, 1, transform=axes.get_xaxis_transform(), color=GREY, lw=0.6, ls=":", label="group boundary"
    )
    axes.set(xlabel="time (s)", ylabel="elevation (m)", xlim=(cuts[0], cuts[-1]))
    legend_below(figure, 4)
    return Picture(
        "sea",
        "A part of the sea, cut into wave groups at the dotted lines. A Gaussian curve is fitted to the "
        "envelope of each group, which gives its amplitude and its length.",
        figure,
    )


def density_picture(density: GroupDensity) -> Picture:
    """p(a, l)."""
    figure, axes = new_axes()
    filled = axes.contourf(
        density["amplitude"], density["length"], np.transpose(density["density"]), 10, cmap="Blues"
    )
    figure.colorbar(filled, label="density (1/(m·s))")
    axes.set(xlabel="group amplitude a (m)", ylabel="group length l (s)")
    return Picture(
        "group-density", "The joint probability density of the wave groups' amplitude and length.", figure
    )


def _spectrum(spectrum: SpectrumCurve) -> Picture:
    figure, axes = new_axes()
    axes.plot(spectrum["omega"], spectrum["density"], color=BLUE)
    axes.set(xlabel="frequency ω (rad/s)", ylabel="S(ω) (m²·s/rad)", ylim=(0, None), xlim=(0, None))
    return Picture("spectrum", "The wave spectrum.", figure)
