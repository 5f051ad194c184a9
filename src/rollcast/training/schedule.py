"""How a budget of simulated sea is spent, round by round."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """What has been asked of the solver so far."""

    spent: float  # s of sea
    runs: int
    checked: float  # s of that in random checks
    workers: int  # runs that can start now
    gains: list[float]  # on the waves of the training runs, as the solver made them
    has_tried_heel: bool
    has_rare_waves: bool

    @property
    def usual_run(self) -> float:
        return self.spent / self.runs if self.runs else 0.0


@dataclass(frozen=True)
class Schedule:
    """The shares are of `total`."""

    total: float  # s of sea
    period: float  # s, of the waves
    models: int = 1  # that share the budget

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

    def round_seconds(self, progress: Progress) -> float:
        """Enough to keep all workers busy, but not so much that none is left to adapt."""
        left, first = self.total - progress.spent, self.first_round * self.period * self.models
        seconds = min(self.round_share * self.total, max(first, self.growth * progress.spent))
        seconds = max(seconds, min(progress.workers * progress.usual_run, 2 * seconds))
        return left if left < self.last_round * seconds else seconds

    def check_seconds(self, progress: Progress, has_failed: bool) -> float:
        """Of random checks in the next round. A model that `has_failed` leaves only them."""
        if has_failed and progress.spent >= self.gives_up * self.total:
            return self.round_seconds(progress)
        wanted = self.checks_share * self.total
        # Draws seldom fill their time exactly, and a small rest is not worth a round.
        is_due = self.has_reached_checks(progress) and progress.checked < 0.6 * wanted
        return min(wanted - progress.checked, self.total - progress.spent) if is_due else 0.0

    def is_early(self, progress: Progress) -> bool:
        return progress.spent < self.early * self.total

    def has_reached_checks(self, progress: Progress) -> bool:
        return progress.spent >= self.checks_from * self.total

    def is_last(self, progress: Progress, seconds: float, episodes: int) -> bool:
        """Whether a round of so many seconds leaves too little for one more of its episodes."""
        return self.total - progress.spent - seconds < 0.7 * seconds / max(episodes, 1)
