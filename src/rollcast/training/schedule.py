"""How a budget of simulated sea is spent, round by round."""

import math
from collections.abc import Collection
from dataclasses import dataclass

SHORTEST_RUN = 8  # wave periods, which hold a ship's rise to a large roll and the fading of the waves


@dataclass(frozen=True)
class Progress:
    """What has been asked of the solver so far."""

    spent: float  # s of sea
    episodes: int
    checked: float  # s of that in random checks
    workers: int  # runs that can start now
    gains: list[float]  # on the waves of the training runs, as the solver made them
    has_tried_heel: bool
    has_rare_waves: bool
    long_runs: dict[float, int]  # by speed
    short_runs: list[int]  # the members of those that a long run may repeat
    rates: list[float] | None = None  # failures a second in each state, by the last look at a hull

    @property
    def usual_episode(self) -> float:
        return self.spent / self.episodes if self.episodes else 0.0


@dataclass(frozen=True)
class Schedule:
    """The shares are of `total`."""

    total: float  # s of sea
    period: float  # s, of the waves
    models: int = 1  # that share the budget
    longest_run: float = math.inf  # s
    courses: int = 1  # that one model serves

    round_share: float = 0.16  # six refits in a study; more gain little, and each waits for the solver
    first_round: int = (
        70  # wave periods: eight runs, the fewest from which a fit reliably finds the resonance
    )
    growth: float = 0.7  # of the time so far: early rounds are small, as little is known by which to choose
    last_round: float = 1.4  # rounds: less than this is not worth two
    early: float = 0.3  # within this, a ship that hardly rolls is given higher waves
    checks_from: float = 0.45  # the model must first be good enough to guide the draws
    checks_share: float = 0.18  # about five runs in an hour, which can still expose a gross error
    gives_up: float = 0.6  # from then on, a model that is of no use is taught no more
    longest_episode: float = 0.1  # so that a ship with a long memory still gets ten episodes
    # The long run that tests for a slow state
    test_from: float = 0.12  # after the first round, so that most of the budget is left if the solver is slow
    test_periods: int = 90  # interFoam's tank settles within 40, and the test needs as many after that
    test_share: float = 0.35  # at most, as its episodes are chosen by the first and poorest model
    shortest_test: int = 30  # wave periods: three episodes, of which the last is the repeat
    most_tests: int = 2  # a first may capsize or crash too early
    settling_times: float = 3.5  # in each later long run, so that most of its roll is settled

    def round_seconds(self, progress: Progress) -> float:
        """Enough to keep all workers busy, but not so much that none is left to adapt."""
        left, first = self.total - progress.spent, self.first_round * self.period * self.models
        seconds = min(self.round_share * self.total, max(first, self.growth * progress.spent))
        seconds = max(seconds, min(progress.workers * progress.usual_episode, 2 * seconds))
        return left if left < self.last_round * seconds else seconds

    def check_seconds(self, progress: Progress, has_failed: bool) -> float:
        """Of random checks in the next round. A model that `has_failed` leaves only them."""
        if has_failed and progress.spent >= self.gives_up * self.total:
            return self.round_seconds(progress)
        wanted = self.checks_share * self.total
        # Draws seldom fill their time exactly, and a small rest is not worth a round.
        is_due = self.has_reached_checks(progress) and progress.checked < 0.6 * wanted
        return min(wanted - progress.checked, self.total - progress.spent) if is_due else 0.0

    def test_seconds(self, progress: Progress, speeds: Collection[float]) -> float:
        """Of a long run that tests the solver at one of these speeds. None is due too early, or if it would be too short."""
        most = min(self.test_share * self.total / self.models, self.total - progress.spent, self.longest_run)
        seconds = min(self.test_periods * self.period, most)
        tries = sum(progress.long_runs.get(speed, 0) for speed in speeds)
        is_due = progress.spent >= min(self.test_from * self.total, self.first_round * self.period)
        is_due &= not tries or (tries < self.most_tests and not self.has_reached_checks(progress))
        return seconds if is_due and seconds >= self.shortest_test * self.period else 0.0

    def long_runs(self, progress: Progress, settling_time: float) -> list[float]:
        """The seconds of each run in the next round, for a solver that takes so long to settle."""
        left = self.total - progress.spent
        wanted = max(
            self.settling_times * settling_time,
            self.test_periods * self.period,
            self.round_share * self.total / self.courses,  # as a run keeps its course
        )
        count = max(round(left / wanted), math.ceil(left / self.longest_run), 1)
        return [left / count] * min(
            count, max(progress.workers, int(self.round_share * self.total / wanted), 1)
        )

    def is_look_due(self, progress: Progress, last: float | None) -> bool:
        """Whether to look anew at where a hull's risk lies. `last` is the time that was spent at the last look."""
        if last is None:
            return progress.spent >= min(self.test_from * self.total, self.first_round * self.period)
        return last < self.early * self.total and self.has_reached_checks(progress)

    def is_early(self, progress: Progress) -> bool:
        return progress.spent < self.early * self.total

    def has_reached_checks(self, progress: Progress) -> bool:
        return progress.spent >= self.checks_from * self.total

    def is_last(self, progress: Progress, seconds: float) -> bool:
        """Whether a round of so many seconds leaves too little for one more episode."""
        return self.total - progress.spent - seconds < max(
            0.7 * progress.usual_episode, SHORTEST_RUN * self.period
        )
