"""What drivers hand on. Every `t` is in seconds on one monotonic clock, shared by all devices."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from drivers.planes import Pixels

Floats = NDArray[np.floating[Any]]
Image = NDArray[np.uint8]

Box = tuple[float, float, float, float]
"""Left, top, width and height, as fractions of the picture."""

DeviceName = Literal["camera", "second_camera", "thermal", "oximeter"]
HealthState = Literal["starting", "ok", "fault", "paused"]


class _ConvertedWhenRead:
    def __get__(self, frame: "Frame | None", owner: type) -> Image:
        if frame is None:
            raise AttributeError("image")  # which tells the dataclass that there is no default
        return frame.pixels if isinstance(frame.pixels, np.ndarray) else frame.pixels.image

    def __set__(self, frame: "Frame", pixels: "Pixels") -> None:
        object.__setattr__(frame, "_pixels", pixels)


@dataclass(frozen=True)
class Frame:
    t: float
    image: _ConvertedWhenRead = _ConvertedWhenRead()
    """Blue, green, red as (height, width, 3), or grey as (height, width). Planes may be given instead."""
    settling: bool = False
    """Exposure, gain or colour is changing, so a change in brightness is the camera's own."""
    device: DeviceName = "camera"

    @property
    def pixels(self) -> "Pixels":
        """What was given as `image`. Whatever runs for every frame reads this, to spare the conversion."""
        given: Pixels = self.__dict__["_pixels"]
        return given


@dataclass(frozen=True, slots=True)
class ThermalFrame:
    t: float
    celsius: Floats
    """(rows, columns), already turned and mirrored to match the camera's picture."""


@dataclass(frozen=True, slots=True)
class OximeterSample:
    """One packet. A field that it does not carry, or marks invalid, is None."""

    t: float
    pleth: float | None = None
    pulse_bpm: float | None = None
    spo2_pct: float | None = None
    finger_out: bool = False


@dataclass(frozen=True, slots=True)
class DeviceHealth:
    """A change in a device's state."""

    t: float
    device: DeviceName
    state: HealthState
    detail: str = ""


DeviceSample = Frame | ThermalFrame | OximeterSample
