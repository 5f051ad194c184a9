"""The kinds of sampler. Each is imported when it is used; its keyword arguments are config keys."""

from pkgutil import resolve_name

from rollcast.samplers.protocol import Sampler

SAMPLERS = {
    "trace": "rollcast.samplers.trace:TraceSampler",
    "vhgp-seq": "rollcast.samplers.vhgp_seq:VhgpSeq",
    "lhs-vhgp": "rollcast.samplers.latin_hypercube:LatinHypercubeVhgp",
    "lhs-gp": "rollcast.samplers.latin_hypercube:LatinHypercubeGp",
    "ak-mcs": "rollcast.samplers.ak_mcs:AkMcs",
    "likelihood-weighted": "rollcast.samplers.likelihood_weighted:LikelihoodWeighted",
    "stratified": "rollcast.samplers.stratified:StratifiedSampler",
    "unbroken": "rollcast.samplers.unbroken:UnbrokenSampler",
    "random": "rollcast.samplers.random:RandomSampler",
    "exhaustive": "rollcast.samplers.exhaustive:ExhaustiveSampler",
    "continuous": "rollcast.samplers.continuous:ContinuousSampler",
}


def sampler_class(kind: str) -> type[Sampler]:
    """The class of a kind of sampler."""
    return resolve_name(SAMPLERS[kind])
