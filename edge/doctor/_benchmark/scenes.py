"""What the owner's devices would give, simulated."""

import heapq
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import cv2
import numpy as np

from drivers.camera.settings import CameraSettings
from drivers.samples import DeviceSample
from drivers.simulated.camera import frames
from drivers.simulated.oximeter import oximeter_samples
from drivers.simulated.scene import Scene
from drivers.simulated.thermal import thermal_frames
from edge.vitals.settings import MonitorSettings

_KEY_FRAME_EVERY_S = 2
# Drawing 1080p takes longer than encoding it, so the picture is enlarged.
_DRAWN_WIDTH_PX = 640


def picture_size(camera: CameraSettings) -> tuple[int, int]:
    """A sensor's shape is not in the settings: streams are mostly 16:9, and other cameras 4:3 at most."""
    return camera.width, camera.width * (9 if camera.source == "network" else 12) // 16


def as_filmed(scene: Scene, camera: CameraSettings) -> Scene:
    width, height = picture_size(camera)
    return replace(scene.resized(width), height=height, fps=camera.frames_per_s)


def samples(scene: Scene, settings: MonitorSettings, seconds: float) -> Iterator[DeviceSample]:
    """Of every device in the settings, in time order."""
    devices: list[Iterator[DeviceSample]] = [frames(as_filmed(scene, settings.camera), seconds)]
    if (second := settings.second_camera) is not None and second.source != "none":
        devices.append(frames(as_filmed(scene.seen_by_second_camera(), second), seconds))
    if (sensor := settings.thermal.sensor) != "none":
        devices.append(thermal_frames(scene, seconds, "amg88xx" if sensor == "amg88xx" else "mlx90640"))
    if settings.oximeter is not None:
        devices.append(oximeter_samples(scene, seconds))
    return heapq.merge(*devices, key=lambda sample: sample.t)


def h264_packets(
    scene: Scene, size: tuple[int, int], frames_per_s: float, bits_per_s: int, seconds: float
) -> Iterator[bytes]:
    """As a network camera encodes: a key frame first, a steady bit rate, and no frame out of order."""
    import av

    encoder = av.CodecContext.create("libx264", "w")
    assert isinstance(encoder, av.VideoCodecContext)
    encoder.width, encoder.height = size
    encoder.pix_fmt, encoder.bit_rate, encoder.thread_count = "yuv420p", bits_per_s, 1
    encoder.framerate = rate = Fraction(frames_per_s).limit_denominator(250)
    encoder.time_base, encoder.gop_size = 1 / rate, round(_KEY_FRAME_EVERY_S * frames_per_s)
    limits = {"maxrate": str(bits_per_s), "bufsize": str(bits_per_s)}
    encoder.options = {"preset": "superfast", "tune": "zerolatency", **limits}
    drawn = replace(scene, width=_DRAWN_WIDTH_PX, height=_DRAWN_WIDTH_PX * 9 // 16, fps=frames_per_s)
    for index, frame in enumerate(frames(drawn, seconds)):
        planes = cv2.cvtColor(cv2.resize(frame.image, size), cv2.COLOR_BGR2YUV_I420)
        picture = av.VideoFrame.from_ndarray(np.asarray(planes, np.uint8), "yuv420p")
        picture.pts = index
        yield from map(bytes, encoder.encode(picture))
