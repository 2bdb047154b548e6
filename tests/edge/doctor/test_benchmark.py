import itertools
import os
from functools import partial

import pytest

from drivers.samples import Frame, OximeterSample, ThermalFrame
from drivers.simulated.scenes import scene_named
from edge.cli import main
from edge.doctor._benchmark import cases, scenes, verdict
from edge.doctor._benchmark.drawing import drawn_apart
from edge.doctor._benchmark.machine import Machine
from edge.doctor._benchmark.stream import decoded
from edge.doctor._benchmark.timing import Cost, Stopwatch
from edge.settings import settings_from_dict
from edge.vitals.monitor import Tick

PI = Machine("Raspberry Pi 4 Model B Rev 1.4", 4, 1900)
SMALL = {"width": 320, "frames_per_s": 10}
NETWORK = {"source": "network", "url": "rtsp://127.0.0.1:1/stream"}


class Processor:
    """A monitor and its samples, which take made-up time. The first 2 s of video cost ten times as much."""

    def __init__(self):
        self.spent_s = 0.0
        self.stopwatch = Stopwatch(lambda: 2 * self.spent_s, lambda: self.spent_s)

    def samples(self, seconds):
        for index in range(1, 10 * seconds + 1):
            self.spent_s += 0.02
            yield Tick(index / 10)

    def push(self, sample):
        self.spent_s += 0.5 if sample.t <= 2 else 0.05
        return ["report"] * sample.t.is_integer()

    def cost(self, seconds, longest_s):
        return self.stopwatch.cost(self, self.samples(seconds), longest_s, lambda *_: None)


def test_the_later_half_counts_and_decoding_is_told_from_measuring():
    assert Processor().cost(9, 100) == Cost(pytest.approx(0.5), pytest.approx(0.2), 9)


def test_a_slow_machine_is_stopped_by_the_time():
    assert Processor().cost(1000, 24).video_s == 4
    assert Processor().cost(1000, 5) is None


def speed(measuring, small=0.1, large=0.3, machine=PI, **table):
    costs = [Cost(0.01, 5, 40), Cost(measuring, 5, 40)]
    streams = (Cost(0.01, share, 20) for share in (small, large))
    return list(verdict.speed(settings_from_dict(table), machine, costs, *streams))


@pytest.mark.parametrize(("share", "expected"), [(0.6, "ok"), (0.8, "note"), (0.95, "fault")])
def test_the_dearest_scene_decides_and_streams_do_not_count_without_a_network_camera(share, expected):
    (finding,) = speed(share, small=3, large=9)
    assert finding.verdict == expected
    assert f"{share:.0%} of a core" in finding.text


def test_a_network_camera_needs_its_decoding_too():
    def verdicts(*shares, **options):
        return [finding.verdict for finding in speed(*shares, camera=NETWORK, **options)]

    assert verdicts(0.5, 0.5, 0.6) == ["ok", "ok"]
    assert verdicts(0.5, 0.5, 1.5) == ["ok", "note"]
    assert verdicts(0.5, 1.0, 4.0) == ["fault"]
    assert verdicts(0.5, 0.5, 0.6, machine=Machine("one core", 1, 500)) == ["fault"]


@pytest.mark.parametrize(("video_s", "expected"), [(4, "ok"), (20, "fault")])
def test_the_first_search_of_a_stream_cut_short_is_not_held_against_the_machine(video_s, expected):
    settings, stream = settings_from_dict({"camera": NETWORK}), Cost(1.2, 0.3, video_s)
    assert next(verdict.speed(settings, PI, [Cost(0.4, 0, 40)], stream, None)).verdict == expected


def test_only_what_is_left_to_try_is_advised():
    advice = speed(2, pulse={"preset": "gupta"}, vision={"people": 2}, second_camera={})[0].text
    for remedy in ("[pulse]", "frames_per_s (as far as 13)", "camera.width", "people", "[second_camera]"):
        assert remedy in advice
    assert speed(2, camera=SMALL)[0].text.endswith("left out; use a faster machine")


def test_memory_is_judged_against_the_machine():
    assert [verdict.memory(250, Machine("", 4, mb)).verdict for mb in (1900, 430)] == ["ok", "note"]


def test_a_pi_is_named_by_its_board(tmp_path):
    (path := tmp_path / "cpuinfo").write_text(
        "model name\t: ARMv7 rev 4\nModel\t\t: Raspberry Pi 3 Model B\n"
    )
    assert Machine.this_one(path).model == "Raspberry Pi 3 Model B"
    path.write_text("model\t\t: 1\nmodel name\t: Some  CPU\n")
    assert Machine.this_one(path).model == "Some CPU"
    assert Machine.this_one(tmp_path / "absent").model


def test_every_device_in_the_settings_is_simulated_at_its_size_and_rate():
    others = {"thermal": {"sensor": "amg88xx"}, "oximeter": {"port": "/dev/ttyUSB0"}}
    settings = settings_from_dict({"camera": SMALL, "second_camera": SMALL | NETWORK, **others})
    samples = list(scenes.samples(scene_named("night"), settings, 1))
    shapes = [(each.device, each.image.shape[:2]) for each in samples if isinstance(each, Frame)]
    assert sorted(shapes) == 10 * [("camera", (240, 320))] + 10 * [("second_camera", (180, 320))]
    assert {type(each) for each in samples} == {Frame, ThermalFrame, OximeterSample}
    assert [each.t for each in samples] == sorted(each.t for each in samples)


def test_a_clip_is_decoded_in_a_loop_by_the_network_camera(caplog):
    packets = list(scenes.h264_packets(scene_named("empty-bed"), (640, 360), 10, 500_000, 0.5))
    frames = list(decoded(packets, settings_from_dict({"camera": SMALL}).camera, 2))
    assert len(frames) > 3 * len(packets)
    assert frames[-1].t == pytest.approx(1.9)
    assert frames[-1].image.shape == (180, 320, 3)
    assert not caplog.records


def test_drawing_can_be_left_early_and_its_failure_is_not_taken_for_the_end():
    with drawn_apart(itertools.count) as numbers:
        assert [next(numbers), next(numbers)] == [0, 1]
    with drawn_apart(partial(os._exit, 3)) as nothing, pytest.raises(RuntimeError, match="status 3"):
        list(nothing)


@pytest.fixture
def benchmark(tmp_path, capsys, monkeypatch):
    def run(text, cpu_step_s=0.0):
        (path := tmp_path / "settings.toml").write_text(text)
        stopwatch = Stopwatch(lambda: 0.0, itertools.count(0, cpu_step_s).__next__)
        short = partial(cases.Benchmark, stopwatch=stopwatch, lengths=2 * (cases.Length(2, 1),))
        monkeypatch.setattr(cases, "Benchmark", short)
        status = main(["doctor", "--benchmark", "--config", str(path)])
        assert [each.name for each in tmp_path.iterdir()] == [path.name]
        return status, " ".join(capsys.readouterr().out.split())

    return run


def test_the_whole_report_on_a_machine_that_takes_a_tenth_of_a_second_for_a_frame(benchmark):
    status, output = benchmark("[camera]\nwidth = 320\nframes_per_s = 10\n", cpu_step_s=0.1)
    assert status == 1
    assert "320x240 at 10 frames a second" in output
    for case in ("face by day", "sleeper", "empty bed"):
        assert f"note {case} roughly 100% of a core; time ran out after 2 s" in output
    for case in ("small stream", "1080p stream"):
        assert f"note {case} 100% of a core to decode" in output
    assert "FAULT speed too slow" in output
    assert output.endswith("1 fault to mend.")


def test_bad_settings_end_it_at_once(benchmark):
    assert benchmark("[camera]\nwidth = 5\n") == (2, "")
