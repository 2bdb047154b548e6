"""Video as cameras save it: with its times in odd places, wrong, or nowhere."""

from contextlib import closing
from fractions import Fraction

import av
import cv2
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from drivers.camera.file import FileCamera
from drivers.camera.settings import CameraSettings
from drivers.camera.video import VideoFile
from drivers.errors import InputError
from tests.drivers.camera.videos import write_noise

COUNT = 40
UNEVEN_S = np.cumsum([0] + [0.06, 0.07, 0.11] * 13)
LEVELS = 40 + 4 * np.arange(COUNT)


def read(path, rate=None):
    with closing(VideoFile(path, rate)) as video:
        return np.array([(frame.t, frame.image.mean()) for frame in video.frames()]).T


def picture(level):
    return np.full((48, 64, 3), level, np.uint8)


def stream(stamps=None):
    """As the ESP32's CameraWebServer sends it; without stamps, as `ffmpeg -f mpjpeg` does."""
    parts = []
    for count, level in enumerate(LEVELS):
        jpeg = cv2.imencode(".jpg", picture(level))[1].tobytes()
        stamp = "" if stamps is None else f"X-Timestamp: {stamps[count]:.6f}\r\n"
        head = f"\r\n--1234567890\r\nContent-Type: image/jpeg\r\nContent-Length: {len(jpeg)}\r\n{stamp}\r\n"
        parts.append(head.encode() + jpeg)
    return b"".join(parts)


def write_h264(path, **options):
    with av.open(str(path), "w") as container:
        video = container.add_stream("libx264", 25, options={"g": "10", "crf": "10", **options})
        video.width, video.height = 64, 48
        for count, level in enumerate(LEVELS):
            frame = av.VideoFrame.from_ndarray(picture(level), "bgr24")
            frame.pts, frame.time_base = count, Fraction(1, 25)
            container.mux(video.encode(frame))
        container.mux(video.encode())
    return path


def time_codes(times_s):
    return "# timecode format v2\n" + "".join(f"{1000 * t:.3f}\n" for t in times_s)


@pytest.mark.parametrize(("skipped", "first"), [(0, 0), (300, 1)])
def test_a_saved_stream_is_timed_by_its_parts_wherever_it_begins(tmp_path, caplog, skipped, first):
    (path := tmp_path / "stream").write_bytes(stream(812.5 + UNEVEN_S)[skipped:])
    times, levels = read(path)
    assert times == pytest.approx(UNEVEN_S[first:] - UNEVEN_S[first], abs=1e-5)
    assert levels == pytest.approx(LEVELS[first:], abs=1)
    assert not caplog.records


def test_parts_are_found_across_reads_and_a_cut_last_one_is_left_out(tmp_path, monkeypatch):
    monkeypatch.setattr("drivers.camera._decoding.mjpeg._CHUNK_BYTES", 37)
    (path := tmp_path / "a.mjpeg").write_bytes(stream(UNEVEN_S)[:-20])
    assert read(path)[0] == pytest.approx(UNEVEN_S[:-1], abs=1e-5)


@pytest.mark.parametrize("stamps", [None, np.zeros(COUNT), 1000 * UNEVEN_S], ids=["none", "stuck", "in ms"])
@pytest.mark.parametrize("skipped", [0, 300])
def test_a_stream_without_usable_stamps_asks_for_its_rate(tmp_path, stamps, skipped):
    (path := tmp_path / "a.mjpeg").write_bytes(stream(stamps)[skipped:])
    with pytest.raises(InputError, match="--fps"):
        VideoFile(path)
    assert np.diff(read(path, 15)[0]) == pytest.approx(1 / 15, abs=1e-5)


@pytest.mark.parametrize("name", ["a.mjpeg", "a.h264"])
def test_a_bare_stream_that_begins_in_mid_frame_gets_no_guessed_rate(tmp_path, name):
    jpegs = b"".join(cv2.imencode(".jpg", picture(level))[1].tobytes() for level in LEVELS)
    data = jpegs if name == "a.mjpeg" else write_h264(tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(data[300:])
    with pytest.raises(InputError, match="--fps"):
        VideoFile(tmp_path / name)


@settings(max_examples=40, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.integers(0, 20000), st.integers(0, 3000), st.binary(max_size=30))
def test_damage_to_a_saved_stream_costs_only_the_frames_that_it_touches(tmp_path, start, length, junk):
    data = stream(UNEVEN_S)
    (path := tmp_path / "a.mjpeg").write_bytes(data[:start] + junk + data[start + length :])
    times = read(path)[0]
    assert len(times) >= COUNT - 7
    assert np.all(np.diff(times) > 0)


@pytest.mark.parametrize("name", ["night.pts", "NIGHT.h264.pts", "night.txt", "timestamps.txt"])
def test_rpicam_time_codes_beside_a_bare_stream_time_it(tmp_path, caplog, name):
    (tmp_path / name).write_text(time_codes(UNEVEN_S))
    times, levels = read(write_h264(tmp_path / "night.h264"))
    assert times == pytest.approx(UNEVEN_S, abs=1e-5)
    assert levels + 2 == pytest.approx(LEVELS, abs=2)  # the conversions round down
    assert not caplog.records


def test_time_codes_that_may_be_another_videos_are_not_taken(tmp_path):
    (tmp_path / "timestamps.txt").write_text(time_codes(UNEVEN_S))
    (tmp_path / "other.h264").touch()
    with pytest.raises(InputError, match="no time stamps"):
        VideoFile(write_h264(tmp_path / "night.h264"))


def test_frames_end_with_their_time_codes_and_half_a_number_is_dropped(tmp_path, caplog):
    (tmp_path / "a.pts").write_text(time_codes(UNEVEN_S[:21])[:-7])
    assert read(write_h264(tmp_path / "a.h264"))[0] == pytest.approx(UNEVEN_S[:20], abs=1e-5)
    assert "time codes for its first 1.5 s only" in caplog.text


@pytest.mark.parametrize(("text", "cause"), [("0\nsoon\n", "line 2"), ("0\n0.03\n0.06\n", "milliseconds")])
def test_bad_time_codes_are_named(tmp_path, text, cause):
    (tmp_path / "a.pts").write_text(text)
    with pytest.raises(InputError, match=cause):
        VideoFile(write_h264(tmp_path / "a.h264"))


def test_interlaced_video_gives_its_pictures(tmp_path, caplog):
    times, levels = read(write_h264(tmp_path / "a.mp4", flags="+ilme+ildct"))
    assert times == pytest.approx(np.arange(COUNT) / 25)
    assert levels + 2 == pytest.approx(LEVELS, abs=2)  # the conversions round down
    assert not caplog.records


def test_reordered_frames_in_an_avi_all_come_in_their_order(tmp_path, caplog):
    times, levels = read(write_h264(tmp_path / "a.avi", **{"x264-params": "b-adapt=0:bframes=3"}))
    assert times == pytest.approx(np.arange(COUNT) / 25)
    assert levels + 2 == pytest.approx(LEVELS, abs=2)  # the conversions round down
    assert not caplog.records


def test_a_given_rate_overrides_the_containers(tmp_path, caplog):
    path = write_noise(tmp_path / "a.avi", 200, rate=25)
    assert read(path, 60)[0] == pytest.approx(np.arange(200) / 60, abs=1e-4)
    assert not caplog.records


def test_a_file_camera_plays_at_the_given_rate(tmp_path):
    (path := tmp_path / "a.mjpeg").write_bytes(stream())
    given = CameraSettings(source="file", path=str(path), file_frames_per_s=12.5)
    with closing(FileCamera(given, lambda: 0.0, lambda _: None)) as camera:
        camera.open()
        assert [camera.read()[0].t for _ in range(3)] == pytest.approx([0, 0.08, 0.16])
        assert camera.facts().frames_per_s == 12.5
