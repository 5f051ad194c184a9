"""Choosing the short episodes that teach the model most."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from rollcast.arrays import Floats
from rollcast.identification.limits import LIMITS
from rollcast.identification.model import EXTRAPOLATION, LANES
from rollcast.reliability.subset.levels import find_levels
from rollcast.reliability.subset.seas import RareWaves
from rollcast.sea.windows import Window, WindowedEpisodes
from rollcast.training.model_in_sea import ModelInSea


@dataclass(frozen=True)
class Selection:
    """How training episodes are cut from a sea."""

    first_periods: float = 9.0  # of the waves, in a window that is chosen with no model: about two groups
    leads: tuple[int, ...] = (5, 7, 9, 12)  # periods before a peak; the shortest that serves is taken
    longest_upright_lead: int = 17  # for a solver that cannot shorten the build-up by starting from a heel
    remembered: float = 0.9  # of its peak, which a ship from rest must reach; a higher gain makes up the rest
    forgotten: float = 0.75  # below this share even the longest lead-in is too short, and a heel helps
    searched_legs: int = 2  # about 500 hours, which hold some rolls near a threshold of 0.2 an hour
    candidates: int = 48  # peaks, several times a round's runs, so that the choice can be random
    gains: tuple[float, float] = (0.6, 1.65)  # on the waves; higher ones would be steeper than real waves
    spread: float = 0.04  # of the gain, so that runs end on both sides of the threshold
    below: float = 0.012  # of the gain: slightly more runs end below, as a capsize cuts its run short
    wild_every: int = (
        7  # windows, of which one goes by the waves alone, in case the model is blind to something
    )
    rare: float = 1e-3 / 3600  # a second. Commoner rolls are found as well by raising a long sea a little.


SELECTION = Selection()
_FLOOR = 0.3  # of the largest roll that is known, below which no peak is of interest
_WILD_ORDERS = (1, 2, 0, 2)  # every second is a sharp crest, as those are the waves that slam and break


@dataclass(frozen=True, eq=False)
class EpisodeSelector:
    """Cuts windows from one sea, for one threshold."""

    episodes: WindowedEpisodes
    threshold: float
    may_heel: bool
    rng: np.random.Generator
    longest_run: float = np.inf  # s
    earlier: int = 0  # episodes of the study
    highest_gain: float = SELECTION.gains[1]

    def by_waves(self, seconds: float, provoke: bool = False) -> list[Window]:
        """Windows on high groups. To `provoke` a ship, their waves are higher and it starts from a heel."""
        groups, sea = self.episodes.groups.groups, self.episodes.sea
        length = SELECTION.first_periods * sea.spectrum.tp
        count = max(round(seconds / length), 1)
        # High, long groups roll a ship most.
        order = np.argsort(-groups.amplitude * groups.length**0.25, kind="stable")
        ranks = np.geomspace(1, max(len(order) / 100, count), count) * self.rng.uniform(1, 3, count)
        chosen = order[np.minimum(ranks.astype(int) + np.arange(count), len(order) - 1)]
        centres = np.rint((groups.time[chosen] - sea.origin) / self.episodes.node_step).astype(int)
        if provoke and not self.may_heel:  # then it needs time to build up its roll
            length, centres = 2.5 * length, centres[::2]
        length = min(length, self._room)
        windows = [self.episodes.around(centre, 0.65 * length, 0.35 * length, 1) for centre in centres]
        for window in windows if provoke else ():
            window["gain"] = 1.2 if self.may_heel else 1.5
            window["heel"] = self._heel(0.3, 0.6) if self.may_heel else 0.0
        return windows

    def by_model(
        self,
        model: ModelInSea,
        seconds: float,
        largest_solved: float,
        longest: float,
        rare: RareWaves | None = None,
    ) -> tuple[list[Window], float]:
        """Windows in which the model just reaches the threshold, and the lead-in (s) that they have.

        They are cut from the `rare` waves if there are any, and else from a long sea.
        """
        rng, search = self.rng, _Search(model, self.rng)
        aim, period = min(self.threshold, EXTRAPOLATION * largest_solved), search.period
        cuts: list[Callable[[float, float], Window]]
        if rare:
            peaks = rare.peak[rows := rng.permutation(len(rare.peak))]
            cuts = [partial(self.episodes.holding, rare.step, *rare.sea(row)) for row in rows]
        else:
            nodes, peaks = search.highest_peaks(_FLOOR * min(aim, largest_solved, model.scales.angle), aim)
            cuts = [partial(self.episodes.around, node, thinning=search.thinning) for node in nodes]
        if not cuts:
            return self.by_waves(seconds, provoke=True), SELECTION.leads[-1] * period
        tail = self.episodes.tail(model.scales.period)
        for periods in (
            SELECTION.leads if self.may_heel else (*SELECTION.leads, SELECTION.longest_upright_lead)
        ):
            lead = min(periods * period, max(longest - tail, 3 * period), self._room - tail)
            windows = [cut(lead, tail) for cut in cuts]
            reached = np.median(np.minimum(search.largest(windows), aim) / np.minimum(peaks, aim))
            if reached >= SELECTION.remembered:
                break
        # Higher peaks first, but not only those, as the model may rank them wrongly.
        order = np.argsort(np.log(np.arange(len(cuts)) + 10) + rng.gumbel(size=len(cuts)))
        chosen = []
        for place, index in enumerate(order[: max(round(seconds / (lead + tail)), 1)]):
            window = windows[index]
            turn, within = divmod(self.earlier + place, SELECTION.wild_every)
            if within == SELECTION.wild_every // 2:
                node = search.wildest_wave(_WILD_ORDERS[turn % len(_WILD_ORDERS)])
                chosen.append(
                    self.episodes.around(node, 0.7 * lead, tail + min(period, 0.3 * lead), search.thinning)
                )
                continue
            if reached < SELECTION.forgotten and self.may_heel and place % 3 < 2:
                window = self._heeled(search, window)
            chosen.append(self._aimed(search, window, aim))
        return chosen, lead

    def rare_waves(self, model: ModelInSea, aim: float, seed: int) -> RareWaves | None:
        """Seas in which the model passes an angle; None if it cannot, or does so often."""
        levels = find_levels(model.ship, self.episodes.sea.spectrum, aim, seed)
        return levels.waves if levels.is_reached and levels.rate < SELECTION.rare else None

    @property
    def _room(self) -> float:
        """The seconds that a window may last beside its ramp, with a node to spare for rounding."""
        return self.longest_run - self.episodes.groups.ramp - self.episodes.node_step

    def _heel(self, least: float, most: float) -> float:
        return round(
            float(self.rng.uniform(least, most) * self.rng.choice([-1, 1]))
            * min(self.threshold, LIMITS.largest_ordinary),
            4,
        )

    def _heeled(self, search: "_Search", window: Window) -> Window:
        """Let go from a heel, at the moment within half a period from which the ship rolls most."""
        shifts = np.linspace(0, search.period / 2 / self.episodes.node_step, 6).astype(int).tolist()
        heel = self._heel(0.1, 0.4)
        tried = [window | {"start": window["start"] + shift, "heel": heel} for shift in shifts]
        return tried[int(np.argmax(search.largest(tried)))]

    def _aimed(self, search: "_Search", window: Window, aim: float) -> Window:
        """With its waves scaled so that the model about reaches the aim."""
        gains = np.geomspace(SELECTION.gains[0], self.highest_gain, LANES)
        peaks = search.largest([window | {"gain": gain} for gain in gains])
        gain = gains[np.argmax(peaks >= aim) if peaks.max() >= aim else np.argmax(peaks)]
        gain = min(gain * np.exp(self.rng.normal(-SELECTION.below, SELECTION.spread)), gains[-1])
        return window | {"gain": round(float(gain), 4)}


class _Search:
    """A model in some legs of the unbroken sea."""

    def __init__(self, model: ModelInSea, rng: np.random.Generator):
        self.model, self.episodes, self.rng = model, model.episodes, rng
        self.period = model.scales.period_steps * model.scales.step
        self.thinning, self.sea, self.largest = model.thinning, model.sea, model.largest
        whole = len(self.sea.segments) > 1  # a record with gaps is short, though it has many legs
        self.legs = np.sort(
            rng.permutation(len(self.sea.legs))[: None if whole else SELECTION.searched_legs]
        ).tolist()

    def highest_peaks(self, floor: float, aim: float) -> tuple[list[int], Floats]:
        """The nodes and sizes of high peaks that are far from each other and from earlier windows.

        If many pass the aim, they are a sample of those.
        """
        found = self.model.peaks(self.legs, floor)
        passing = np.sum(found.peak > aim)
        order = np.argsort(-found.peak, kind="stable")[: max(passing, 30 * SELECTION.candidates)]
        order[:passing] = self.rng.permutation(order[:passing])
        earlier, apart = (
            [window["stop"] for window in self.episodes.windows],
            8 * self.period / self.episodes.node_step,
        )
        nodes: list[int] = []
        peaks = []
        for i in order[: 30 * SELECTION.candidates]:
            node = int(found.sample[i]) // self.sea.per_node
            if all(abs(node - other) > apart for other in (*nodes, *earlier)):
                nodes.append(node)
                peaks.append(found.peak[i])
            if len(nodes) == SELECTION.candidates:
                break
        if not nodes and len(order):  # a short sea is used up, so its waves come again at other heights
            again = order[: SELECTION.candidates]
            return (found.sample[again] // self.sea.per_node).tolist(), found.peak[again].astype(float)
        return nodes, np.array(peaks)

    def wildest_wave(self, order: int) -> int:
        """The node of one of a leg's highest crests, steepest fronts or sharpest crests, for the order 0, 1 or 2."""
        start, stop = self.sea.span(self.rng.choice(self.legs))
        sizes = np.diff(self.sea.waves.elevation(start, stop), order) * (-1 if order == 2 else 1)
        return (start + int(self.rng.choice(np.argpartition(-sizes, 5)[:5]))) // self.sea.per_node
