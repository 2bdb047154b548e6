"""From the costs to what the owner should do. The limits are those at which the daemon sheds work."""

import math
from collections.abc import Iterator, Sequence

from edge.daemon._memory import LIMIT_MB
from edge.daemon.shedding import OVERLOADED, RELAXED
from edge.doctor._benchmark.machine import Machine
from edge.doctor._benchmark.timing import Cost
from edge.doctor.camera import _pulse_frames_per_s
from edge.doctor.finding import Finding
from edge.settings import Settings

_NARROWEST_PX = 320
# The rest is for the system, the broker and the process that sends notifications.
_MEMORY_SHARE = 0.5


def speed(
    settings: Settings, machine: Machine, scenes: Sequence[Cost], small: Cost | None, large: Cost | None
) -> Iterator[Finding]:
    """The streams count only for the owner of a network camera, whose own stream may be of either size."""
    measuring = max(cost.measuring for cost in scenes)

    def load_with(stream: Cost) -> float:
        """The decoder has a thread, and so a core, of its own."""
        shares = (max(measuring, stream.measuring if stream.is_steady else 0), stream.reading)
        return max(shares) if machine.cores > 1 else sum(shares)

    is_streamed = settings.camera.source == "network"
    load = load_with(small) if is_streamed and small else measuring
    needs = f"these settings need up to {load:.0%} of a core"
    needs += " with a small stream" if is_streamed else ""
    if load > OVERLOADED:
        yield Finding("fault", f"too slow: {needs}, so frames would be left out; {_remedies(settings)}")
    elif load > RELAXED:
        yield Finding("note", f"only just fast enough: {needs}; keep it cool, or {_remedies(settings)}")
    else:
        yield Finding("ok", f"fast enough: {needs}")
    if is_streamed and load <= OVERLOADED:
        if large is None or load_with(large) > RELAXED:
            yield Finding("note", "a 1080p stream is too much; put the camera's smaller one in camera.url")
        else:
            yield Finding("ok", "fast enough for a 1080p stream too")


def memory(peak_mb: float, machine: Machine) -> Finding:
    used = f"{peak_mb:.0f} MB at the peak; the page and MQTT add about 15"
    if peak_mb > min(LIMIT_MB, _MEMORY_SHARE * machine.memory_mb):
        return Finding("note", f"{used}, which leaves little; lower camera.width, or use a smaller stream")
    return Finding("ok", used)


def _remedies(settings: Settings) -> str:
    """Only those that are left to try."""
    camera, steps = settings.camera, []
    slowest = math.ceil(_pulse_frames_per_s(settings))
    if not settings.pulse.is_default:
        steps.append("remove the method chosen in [pulse]")
    if camera.frames_per_s > slowest:
        where = " here and on the camera" if camera.source == "network" else ""
        steps.append(f"lower camera.frames_per_s{where} (as far as {slowest})")
    if camera.width > _NARROWEST_PX:
        steps.append("lower camera.width")
    if settings.vision.people > 1:
        steps.append("lower vision.people")
    if settings.second_camera is not None and settings.second_camera.source != "none":
        steps.append("remove [second_camera]")
    return f"{', '.join(steps)}, or use a faster machine" if steps else "use a faster machine"
