"""The samplers that see only (a, l), and the baselines, on S1 to S4: the standard ship, ε1 = 0.002, 120 runs, 100 trials.

Name samplers on the command line to run only those.
"""

import sys

from cases import SEAS, WORK, save, scores, standard

import rollcast
from rollcast.samplers.registry import SAMPLERS

if __name__ == "__main__":
    samplers = sys.argv[1:] or [
        kind for kind in SAMPLERS if kind not in ("trace", "exhaustive", "continuous")
    ]
    options = {"compare.samplers": samplers, "compare.trials": 100}
    found = {
        sea: rollcast.compare(standard(sea, 2e6), WORK / "table" / sea, options, progress=True)
        for sea in SEAS
    }
    save("sampler-table", {sea: scores(output) for sea, output in found.items()})
