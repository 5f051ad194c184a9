"""A UM-Bridge model server as the solver."""

import json
import re
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from rollcast.episode import Episode
from rollcast.errors import InputError, SolverError
from rollcast.solvers.python import CallSolver

_CHECK_TIMEOUT = 60.0  # s
_NOT_JSON = {"nan": "NaN", "inf": "Infinity"}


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

    def simulate(self, episode: Episode) -> Any:
        sizes = {
            "samples": len(episode.time),
            "time_step": float(episode.time[1]),
            "group_start": episode.group_start,
        }
        inputs = [episode.elevation.tolist(), [episode.initial_angle, episode.initial_rate]]
        client = _client()
        try:
            outputs = client.HTTPModel(self._root, self.model)(inputs, self.options | sizes)
        except Exception as error:  # the client raises plain Exception
            # An error in decoding JSON holds the reply.
            if (reply := getattr(error, "doc", None)) is None:
                raise SolverError(f"the UM-Bridge call to {self.url} failed: {error}") from None
            outputs = self._outputs_in(reply)
        return outputs[0] if len(outputs) == 1 else outputs

    @property
    def _root(self) -> str:
        return self.url.rstrip("/")  # the client adds a slash, and servers do not take two

    def _ask(self, endpoint: str, key: str, body: dict[str, str] | None = None) -> dict[str, Any]:
        """A reply that has `key`. Not through umbridge's client, which would wait for ever."""
        requests = import_module("requests")  # it comes with umbridge
        try:
            method, address = "POST" if body else "GET", f"{self._root}/{endpoint}"
            reply = requests.request(method, address, json=body, timeout=_CHECK_TIMEOUT).json()
            return {**reply, key: reply[key]}
        except (OSError, ValueError, LookupError, TypeError) as error:
            raise InputError(
                f"solver.url: no UM-Bridge server answers at {self.url} ({type(error).__name__}). "
                "Start the server, wait if it is busy, or mend the address."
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
