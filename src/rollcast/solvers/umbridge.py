"""A UM-Bridge model server as the solver."""

from dataclasses import dataclass, field
from typing import Any

from rollcast.episode import Episode
from rollcast.errors import InputError, SolverError
from rollcast.solvers.calls import CallSolver


@dataclass(frozen=True)
class UmbridgeSolver(CallSolver):
    """Sends [elevation, [angle, rate]]; takes back [roll], [time, roll] or [[largest |roll|]].

    Episodes differ in length, so the request's config holds `samples`, from which the model gives
    its sizes, with `time_step` and `group_start`.
    """

    url: str
    model: str = "forward"
    options: dict[str, Any] = field(default_factory=dict)

    def check(self) -> None:
        client = _client()
        try:
            models = client.supported_models(self.url)
        except Exception as error:
            raise InputError(
                f"solver.url: no UM-Bridge server answers at {self.url} ({type(error).__name__}). "
                "Start the server, or mend the address."
            ) from None
        if self.model not in models:
            raise InputError(f"solver.model: {self.url} has no model {self.model!r}. It serves {models}.")

    def simulate(self, episode: Episode) -> Any:
        sizes = {
            "samples": len(episode.time),
            "time_step": float(episode.time[1]),
            "group_start": episode.group_start,
        }
        inputs = [episode.elevation.tolist(), [episode.initial_angle, episode.initial_rate]]
        client = _client()
        try:
            outputs = client.HTTPModel(self.url, self.model)(inputs, self.options | sizes)
        except Exception as error:  # the client raises plain Exception
            raise SolverError(f"the UM-Bridge call to {self.url} failed: {error}") from None
        return outputs[0] if len(outputs) == 1 else outputs


def _client() -> Any:
    try:
        import umbridge
    except ImportError:
        raise InputError(
            'solver.kind = "umbridge" needs the extra: run pip install ".[umbridge]" in rollcast\'s folder.'
        ) from None
    return umbridge
