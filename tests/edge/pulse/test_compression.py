"""An encoder's rhythm, or a clock's, is never a pulse. Every picture here goes through a real encoder."""

from dataclasses import replace

import av
import pytest

from drivers.samples import Frame
from drivers.simulated.camera import frames
from drivers.simulated.scene import Encoding
from drivers.simulated.scenes import scene_named
from tests.judging import readings_of


def filmed(name, fps, *encodings, seed=0):
    scene = scene_named(name).resized(320)
    sensor = replace(scene.sensor, clock=True, noise=2)
    return replace(scene, fps=fps, seed=seed, sensor=sensor, encodings=encodings)


def with_b_frames(pictures, path, fps, key_frame_interval):
    """As a recorder saves it: every fourth frame is better than those between."""
    options = {"crf": "20", "preset": "veryfast", "g": str(key_frame_interval)}
    # Without the last of these, x264 gives other bytes from one run to the next.
    options["x264-params"] = "b-adapt=0:bframes=3:threads=1:cpu-independent=1"
    with av.open(str(path), "w") as file:
        stream = file.add_stream("libx264", fps, options)
        stream.width, stream.height = 320, 180
        for frame in pictures:
            file.mux(stream.encode(av.VideoFrame.from_ndarray(frame.image, "bgr24")))
        file.mux(stream.encode())
    with av.open(str(path)) as file:
        yield from (Frame(frame.time, frame.to_ndarray(format="bgr24")) for frame in file.decode(video=0))


def rates(pictures, **vision):
    readings = readings_of(pictures, "infant", **vision)
    return [reading.heart_rate_bpm for reading in readings if reading.heart_rate_bpm]


def test_key_frames_are_no_pulse_in_a_picture_without_a_face():
    scene = filmed("monitor-crib", 10, Encoding("h264", 20, 26), Encoding("mpeg4", 4, 4), seed=5)
    assert rates(frames(scene, 32)) == []


def test_key_frames_are_no_pulse_in_a_face():
    assert rates(frames(filmed("photograph", 10, Encoding("mpeg4", 12, 3), seed=1), 32)) == []


def test_overtones_of_key_frames_are_no_pulse_in_a_fixed_region(tmp_path):
    pictures = with_b_frames(frames(filmed("monitor-crib-doll", 10, seed=6), 20), tmp_path / "a.mp4", 10, 12)
    assert rates(pictures, region=(0.4, 0.3, 0.2, 0.25)) == []


def test_a_clock_whose_colon_blinks_is_no_pulse(tmp_path):
    def blinking():
        for frame in frames(filmed("monitor-crib", 10), 18):
            if frame.t % 1 < 0.5:
                frame.image[4:12, 86:90] = 235
            yield frame

    assert rates(with_b_frames(blinking(), tmp_path / "a.mp4", 10, 250), region=(0.2, 0.01, 0.15, 0.1)) == []


def test_a_pulse_that_outlives_compression_is_still_measured():
    scene = replace(scene_named("night").resized(320), fps=15, encodings=(Encoding("h264", 30, 12),))
    assert rates(frames(scene, 18))[-5:] == pytest.approx([58] * 5, abs=3)
