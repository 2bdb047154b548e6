"""The last stage: which rates are published. It never changes a value."""

from edge.pulse.rate import Doubt, PulseEstimate
from edge.pulse.settings import Gate

_APART_BPM, _APART_SHARE = 4.0, 0.06  # tuned on the real face and trace sets of docs/accuracy.md


def lifted(estimate: PulseEstimate, gate: Gate) -> PulseEstimate:
    """Our own estimate with what this gate lets pass: `own` drops the tests for impostors, and `off` all."""
    passes = gate == "off" or (gate == "own" and estimate.is_impostor)
    return estimate.withheld if passes and estimate.withheld else estimate


def veto(rate_bpm: float, default: PulseEstimate) -> Doubt | None:
    """The `full` gate on other steps than our own, which cannot tell a heart from a lamp that flickers."""
    if default.rate_bpm is None:
        return default.doubt or "weak"
    return "weak" if abs(rate_bpm - default.rate_bpm) > max(_APART_BPM, _APART_SHARE * rate_bpm) else None
