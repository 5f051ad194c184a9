"""A UM-Bridge model server as the solver."""

import json
import re
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

from rollcast.episode import Episode
from rollcast.errors import InputError, SolverError
from rollcast.solvers.command import course
from rollcast.solvers.python import CallSolver
from rollcast.solvers.request_queue import within_limit
from rollcast.solvers.run_folder import Settings

_CHECK_TIMEOUT = 60.0  # s
_MOST_REQUESTS = 3  # for one attempt
# In the words of UM-Bridge's Python server, or of its C++ server.
_WRONG_LENGTH = re.compile(
    r"(?:Output vector|In output) (\d+) \D*declared (?:size )?(\d+) but returned (\d+)"
)
_NOT_JSON = {"nan": "NaN", "inf": "Infinity"}


@dataclass(frozen=True)
class UmbridgeSolver(CallSolver):
    """Sends [elevation, [angle, rate]]; takes back [roll], [time, roll] or [[largest |roll|]].

    Episodes differ in length, so the request's config holds `samples`, from which the model gives
    its sizes, with the rest of the episode.

    Attributes
    ----------
    outputs : list of str, optional
        The names of the output vectors, which are then an answer's columns.
    components : bool, optional
        Whether to send the wave components. By default they are sent if they have directions.
    time_limit : float, optional
        Seconds for a request, from when its turn has come.
    """

    url: str
    model: str = "forward"
    options: Settings = field(default_factory=dict)
    outputs: Sequence[str] | None = None
    components: bool | None = None
    time_limit: float | None = None

    def check(self) -> None:
        _client()
        info = self._ask("Info", "models")
        if (version := info.get("protocolVersion")) != 1.0:
            raise InputError(
                f"solver.url: {self.url} speaks version {version} of UM-Bridge's protocol. Serve version 1.0."
            )
        if self.model not in info["models"]:
            raise InputError(
                f"solver.model: {self.url} has no model {self.model!r}. It serves {info['models']}."
            )
        if not self._ask("ModelInfo", "support", {"name": self.model})["support"].get("Evaluate"):
            raise InputError(
                f"solver.model: {self.model!r} does not support Evaluate. Let its supports_evaluate give true."
            )

    def simulate(self, episode: Episode, folder: Path) -> Any:
        samples = len(episode.time)
        for _ in range(_MOST_REQUESTS - 1):
            try:
                return self._evaluate(episode, samples, folder)
            except SolverError as error:
                # A stock server throws away an output that is shorter than declared, as one that ends
                # at a capsize is. An episode that ends just there gives an output that it accepts.
                if not (short := _WRONG_LENGTH.search(str(error))):
                    raise
                vector, declared, returned = map(int, short.groups())
                if not 2 <= returned < declared:
                    raise
                samples = self._samples_for(episode, samples, vector, returned)
                print(f"The output ended early. Asking again for the first {samples} samples.", flush=True)
        return self._evaluate(episode, samples, folder)

    def _evaluate(self, episode: Episode, samples: int, folder: Path) -> Any:
        inputs = [episode.elevation[:samples].tolist(), [episode.initial_angle, episode.initial_rate]]
        config, client = self._config(episode, samples), _client()

        def request() -> Any:
            try:
                return client.HTTPModel(self._root, self.model)(inputs, config)
            except Exception as error:  # the client raises plain Exception
                # An error in decoding JSON holds the reply.
                if (reply := getattr(error, "doc", None)) is None:
                    raise SolverError(f"the UM-Bridge call to {self.url} failed: {error}") from None
                return self._outputs_in(reply)

        outputs = within_limit(request, folder, self.time_limit) if self.time_limit else request()
        if not self.outputs:
            if len(outputs) > 2:
                raise SolverError(f"the server gave {len(outputs)} vectors. Name them in solver.outputs.")
            return outputs[0] if len(outputs) == 1 else outputs
        if len(outputs) != len(self.outputs):
            raise SolverError(
                f"the server gave {len(outputs)} vectors, but solver.outputs names {len(self.outputs)}."
            )
        return dict(zip(self.outputs, outputs, strict=True))

    def _config(self, episode: Episode, samples: int) -> Settings:
        has_directions = episode.free_waves is not None
        # A heading and a speed among the options must not contradict the waves.
        config = self.options | course(episode) if has_directions else course(episode) | self.options
        config |= {
            "samples": samples,
            "time_step": float(episode.time[1]),
            "group_start": episode.group_start,
        }
        if episode.wind is not None:
            config["wind"] = episode.wind[:samples].tolist()
        if has_directions if self.components is None else self.components:
            waves = episode.components
            config["components"] = {name: waves[name].tolist() for name in waves.dtype.names or ()}
        return config

    def _samples_for(self, episode: Episode, most: int, vector: int, length: int) -> int:
        """The fewest samples for which the model declares that output vector to be so long."""

        def declared(samples: int) -> int:
            body = {"name": self.model, "config": self._config(episode, samples)}
            return self._ask("OutputSizes", "outputSizes", body)["outputSizes"][vector]

        samples = bisect_left(range(most), length, lo=2, key=declared)
        if declared(samples) != length:
            raise SolverError(
                f"the model declares {declared(most)} values in an output, but gave {length}, which the server "
                "refuses. Fill the rest with NaN."
            )
        return samples

    @property
    def _root(self) -> str:
        return self.url.rstrip("/")  # the client adds a slash, and servers do not take two

    def _ask(self, endpoint: str, key: str, body: Mapping[str, object] | None = None) -> Mapping[str, Any]:
        """A reply that has `key`. Not through umbridge's client, which would wait for ever."""
        requests = import_module("requests")  # it comes with umbridge
        try:
            method, address = "POST" if body else "GET", f"{self._root}/{endpoint}"
            reply = requests.request(method, address, json=body, timeout=_CHECK_TIMEOUT).json()
            return {**reply, key: reply[key]}
        except (OSError, ValueError, LookupError, TypeError) as error:
            raise InputError(
                f"solver.url: no UM-Bridge server answers at {self.url} ({type(error).__name__}). "
                "Start the server, wait if it is busy, or correct the address."
            ) from None

    def _outputs_in(self, reply: str) -> Any:
        """UM-Bridge's Python server writes nan and inf, which are not JSON. They often follow a capsize."""
        try:
            return json.loads(re.sub(r"\b(nan|inf)\b", lambda word: _NOT_JSON[word[0]], reply))["output"]
        except (ValueError, LookupError, TypeError):
            raise SolverError(
                f"the UM-Bridge server at {self.url} replied {reply!r:.120}. Its own log may say why."
            ) from None


def _client() -> Any:
    try:
        import umbridge
    except ImportError:
        raise InputError(
            'solver.kind: "umbridge" needs the package umbridge. In rollcast\'s Python environment, run: '
            'pip install "umbridge>=1.2,<2"'
        ) from None
    return umbridge
