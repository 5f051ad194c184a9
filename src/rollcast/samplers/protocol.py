"""The ask/tell protocol that every sampler follows."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from rollcast.arrays import Floats, Ints
from rollcast.correction.ship import CorrectedShip
from rollcast.episode import Episode
from rollcast.estimate import Estimate
from rollcast.identification.ship_file import ShipFile
from rollcast.results.figures import SamplerFigures
from rollcast.results.ledger import SamplerState
from rollcast.solvers.outcomes import Outcomes

if TYPE_CHECKING:
    from rollcast.sea.episodes import Episodes
    from rollcast.sea.windows import WindowedEpisodes


@dataclass(frozen=True, eq=False)
class Population:
    """All that a sampler may know before any run: equally likely members and their inputs."""

    inputs: Floats  # one row a member; (a, l) for wave groups
    labels: tuple[str, ...]  # one a column, with its unit
    episodes: "Episodes | None" = None  # the members' waves, if they are wave groups

    @classmethod
    def of_groups(cls, episodes: "Episodes") -> "Population":
        inputs = np.column_stack([episodes.groups.amplitude, episodes.groups.length])
        return cls(inputs, ("group amplitude a (m)", "group length l (s)"), episodes)

    def __len__(self) -> int:
        return len(self.inputs)

    @property
    def seconds(self) -> Floats | None:
        """How long each member lasts, if they are wave groups."""
        return None if self.episodes is None else self.episodes.group_seconds

    @property
    def waves(self) -> "Episodes":
        """The episodes, for a sampler that `needs_waves`."""
        if self.episodes is None:
            raise TypeError("this population is not one of wave groups")
        return self.episodes


class Sampler(ABC):
    """Chooses members to run (`ask`), learns how they went (`tell`), and gives an `estimate`.

    A study may stop at any moment and go on in a new process. `save` is stored with each batch of
    requests; a new sampler gets it through `restore` and is then told all results again. So `tell`
    only records, `estimate` changes nothing that `ask` depends on, and whatever `ask` carries from
    call to call goes in `memory`. The threshold and the budget may differ after a restore.
    """

    budgeted: ClassVar[bool] = True  # False if it runs every member, whatever the budget
    needs_waves: ClassVar[bool] = False  # True if it works on wave groups only
    needs_traces: ClassVar[bool] = False  # True if it learns from whole traces
    unbroken: ClassVar[bool] = False  # True if its runs cover many groups without a break

    def __init__(self, population: Population, threshold: float, budget: int, rng: np.random.Generator):
        self.population = population
        self.threshold = threshold
        self.budget = budget
        self.simulated_time: float | None = None  # a second budget, in seconds of sea
        self.rng = rng
        self.asked: list[int] = []
        self.memory: dict[str, Any] = {}  # plain JSON values
        self._told: list[Outcomes] = []

    def ask(self, n: int) -> Ints:
        """Up to `n` new members to run; none if the sampler is done or must wait for results."""
        if self.budgeted:
            n = 0 if self._is_out_of_time else min(n, self.budget - len(self.asked))
        members = np.asarray(self._choose(n) if n > 0 else [], dtype=np.int64)
        if self.budgeted and self.simulated_time and len(members):
            fits = self.spent + np.cumsum(self.episodes.seconds(members)) <= self.simulated_time + 1e-6
            if not fits.all():
                members = members[fits]
                self._run_out_of_time()
        self.asked.extend(members.tolist())
        return members

    def span(self, member: int) -> int:
        """How many groups from `member` on are to be simulated in one run."""
        return 1

    def tell(self, results: Outcomes) -> None:
        """Record finished runs, in any order."""
        self._told.append(results)

    @abstractmethod
    def estimate(self) -> Estimate:
        """The answer from the runs so far. With no usable run it is 0, with the interval 0 to 1."""

    def interim_estimate(self) -> Estimate:
        """A quicker estimate, for a study that is under way."""
        return self.estimate()

    def sampling_estimate(self) -> Estimate:
        """The estimate for the population's episodes, if `estimate` is for something else."""
        return self.estimate()

    def diagnostics(self) -> SamplerFigures:
        """Plain JSON values from which the report draws the sampler's own figures."""
        return {}

    def learned_ship(self) -> ShipFile | CorrectedShip | None:
        """The ship that it has learned, if it learns one."""
        return None

    def rare_episodes(self) -> list[Episode]:
        """Waves that pass the threshold, if the sampler made any that the sea does not hold."""
        return []

    def save(self) -> SamplerState:
        """What `restore` needs besides the members asked for, as plain JSON values."""
        return {"rng": self.rng.bit_generator.state, "memory": self.memory}

    def restore(self, saved: SamplerState, asked: list[int]) -> None:
        """Go on from `save`."""
        self.rng.bit_generator.state = saved["rng"]
        self.memory = saved["memory"]
        self.asked = list(asked)

    @property
    def results(self) -> Outcomes:
        """All that was told, ordered by member, so that the order of finishing does not matter."""
        if len(self._told) != 1 or np.any(np.diff(self._told[0].member) < 0):
            joined = Outcomes.join(self._told)
            self._told = [joined[np.argsort(joined.member, kind="stable")]]
        return self._told[0]

    @property
    def group_results(self) -> Outcomes:
        """The results of the population's members, without those of episodes that the sampler made itself."""
        results = self.results
        return results[: np.searchsorted(results.member, len(self.population))]

    @property
    def episodes(self) -> "Episodes | WindowedEpisodes":
        """What each member that it asks for stands for."""
        return self.population.waves

    def seconds(self, members: Ints | list[int]) -> float:
        """The sea in these members' episodes."""
        return float(self.episodes.seconds(np.asarray(members, dtype=np.int64)).sum())

    @property
    def spent(self) -> float:
        """The seconds of sea that it has asked for."""
        return self.seconds(self.asked)

    @property
    def harmless_failures(self) -> int:
        """How many of its failed runs only tried what the solver can do."""
        return 0

    @property
    def progress(self) -> float:
        """The share of its work that is done."""
        timed = self.budgeted and self.simulated_time
        return max(len(self.results) / self.wanted, self.seconds(self.results.member) / timed if timed else 0)

    @property
    def wanted(self) -> int:
        """How many results it wants at most."""
        return self.budget if self.budgeted else len(self.population)

    @property
    def finished(self) -> bool:
        """Whether it has all the results that it wants."""
        return len(self.results) >= self.wanted or (self._is_out_of_time and not len(self.in_flight))

    @property
    def in_flight(self) -> Ints:
        """Members asked for and not yet told."""
        return np.setdiff1d(np.asarray(self.asked, dtype=np.int64), self.results.member)

    @property
    def _is_out_of_time(self) -> bool:
        return bool(self.simulated_time and self.simulated_time <= self.memory.get("out_of_time", 0))

    def _run_out_of_time(self) -> None:
        self.memory = self.memory | {"out_of_time": self.simulated_time}

    @abstractmethod
    def _choose(self, n: int) -> Ints | list[int]:
        """Up to `n` members that are not in `asked`."""
