"""Unbiased importance sampling on the inputs alone."""

from rollcast.samplers.cells import cells_of
from rollcast.samplers.design import latin_hypercube
from rollcast.samplers.forecast import Forecast, forecast_from_inputs
from rollcast.samplers.staged import StagedSampler


class StratifiedSampler(StagedSampler):
    """A pilot Latin hypercube, then draws in proportion to √p, with p from a kernel regression.

    The draws are spread evenly along p, which stratifies them. A poor regression costs precision,
    but brings no bias.
    """

    def _training_runs(self, round_: int) -> list[int]:
        return (
            [] if round_ else latin_hypercube(cells_of(self.population), min(self.budget // 5, 40), self.rng)
        )

    def _forecast(self) -> Forecast:
        return forecast_from_inputs(cells_of(self.population), self.results, self.threshold)
