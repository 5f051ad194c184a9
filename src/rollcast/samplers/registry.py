"""The kinds of sampler. Each is imported when it is used; its keyword arguments are config keys."""

from pkgutil import resolve_name

from rollcast.samplers.protocol import Sampler

SAMPLERS = {
    "vhgp-seq": "rollcast.samplers.vhgp_seq:VhgpSeq",
    "random": "rollcast.samplers.random:RandomSampler",
    "exhaustive": "rollcast.samplers.exhaustive:ExhaustiveSampler",
    "continuous": "rollcast.samplers.continuous:ContinuousSampler",
}


def sampler_class(kind: str) -> type[Sampler]:
    """The class of a kind of sampler."""
    return resolve_name(SAMPLERS[kind])
