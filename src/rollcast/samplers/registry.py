"""The kinds of sampler. Each is imported when it is used; its keyword arguments are config keys."""

from pkgutil import resolve_name

from rollcast.samplers.protocol import Sampler

SAMPLERS = {
    "trace": "rollcast.samplers.trace.sampler:TraceSampler",
    "vhgp-seq": "rollcast.samplers.gp.kinds:VhgpSeq",
    "lhs-vhgp": "rollcast.samplers.gp.kinds:LatinHypercubeVhgp",
    "lhs-gp": "rollcast.samplers.gp.kinds:LatinHypercubeGp",
    "ak-mcs": "rollcast.samplers.gp.kinds:AkMcs",
    "likelihood-weighted": "rollcast.samplers.gp.kinds:LikelihoodWeighted",
    "stratified": "rollcast.samplers.importance.base:StratifiedSampler",
    "unbroken": "rollcast.samplers.monte_carlo:UnbrokenSampler",
    "random": "rollcast.samplers.monte_carlo:RandomSampler",
    "exhaustive": "rollcast.samplers.monte_carlo:ExhaustiveSampler",
    "continuous": "rollcast.samplers.monte_carlo:ContinuousSampler",
}


def sampler_class(kind: str) -> type[Sampler]:
    """The class of a kind of sampler."""
    return resolve_name(SAMPLERS[kind])
