"""The papers' methods, as interchangeable steps in Unakafov's stages two to five.

Each step is a plain function of the latest stretch of signal, and all are run afresh every second. So
filters need no delay, nothing later than the present is used, and memory does not grow.
"""

from edge.pulse.papers._pulse import MethodPulse
from edge.pulse.papers._whole import Clip, Gatherer, WholeRecording

__all__ = ["Clip", "Gatherer", "MethodPulse", "WholeRecording"]
