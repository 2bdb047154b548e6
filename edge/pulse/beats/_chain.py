"""Choosing the beats among candidates, by how each looks and by the intervals that they make.

Dynamic programming finds the chain with the most evidence, under a log-normal prior on each interval whose
penalty is capped, because an early or a late beat is rare and not impossible.
"""

from itertools import pairwise
from operator import sub

import numpy as np

from drivers.samples import Floats
from edge.dsp.running import quantile, upper_median
from edge.pulse.beats._upstrokes import SHORTEST_S

_INTERVAL_SPREAD = 0.12  # in log units
_MOST_SURPRISE = 5.0  # an early or late beat is rare, not impossible
_ROOMY = 1.3  # times the usual interval
_DICROTIC_S = 0.42  # sooner after a beat than this, a small peak is that beat's own second wave
_FAINTEST = 0.15  # of the usual height
_LEAST_LIKENESS, _CLEAR_LIKENESS = 0.55, 0.9  # of an early beat, and of the usual one; tuned


def best_chain(times: Floats, evidence: Floats, periods: Floats) -> list[int]:
    apart = times[:, None] - times
    stretch = np.maximum(apart, 1e-3) / periods[:, None]
    surprise = np.minimum(0.5 * (np.log(stretch) / _INTERVAL_SPREAD) ** 2, _MOST_SURPRISE)
    surprise += _MOST_SURPRISE * (np.maximum(stretch - 2, 0) + 10 * np.maximum(0.5 - stretch, 0))
    surprise[apart < SHORTEST_S] = np.inf
    # A chain may begin late or end early, at the price of the beats that it lacks.
    scores = (evidence - _MOST_SURPRISE * np.maximum((times - times[0]) / periods - 1, 0)).tolist()
    came_from = [-1] * len(times)
    for this, (surprises, own) in enumerate(zip(surprise.tolist(), evidence.tolist(), strict=True)):
        options = list(map(sub, scores, surprises[:this]))
        if options and (best := max(options)) + own > scores[this]:
            scores[this], came_from[this] = best + own, options.index(best)
    chain = [int(np.argmax(scores - _MOST_SURPRISE * np.maximum((times[-1] - times) / periods - 1, 0)))]
    while came_from[chain[-1]] >= 0:
        chain.append(came_from[chain[-1]])
    return chain[::-1]


def early_beats(chain: list[int], times: Floats, heights: Floats, likeness: Floats) -> list[int]:
    """The heart fills for less time before an early beat, so the chain takes that beat for too weak.

    Only a clear wave can show one.
    """
    if len(chain) < 4 or upper_median(likeness[chain]) < _CLEAR_LIKENESS:
        return []
    usual_s = quantile(np.diff(times[chain]), 0.4)
    clearance_s = min(_DICROTIC_S, 0.6 * usual_s)
    shaped = (heights > _FAINTEST * upper_median(heights[chain])) & (likeness > _LEAST_LIKENESS)
    found = []
    spans = list(pairwise(times[chain].tolist()))
    while spans:
        start_t, end_t = spans.pop()
        if end_t - start_t > _ROOMY * usual_s:
            fitting = shaped & (times > start_t + clearance_s) & (times < end_t - clearance_s)
            if fitting.any():
                found.append(int(np.argmax(heights * fitting)))
                spans += [(start_t, times[found[-1]]), (times[found[-1]], end_t)]
    return found
