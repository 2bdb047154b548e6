"""What stands in for the cameras. Each gives its [camera] section, and the daemon's added environment."""

import fcntl
import multiprocessing
import os
import subprocess
import time
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

from drivers.simulated.physiology import Breathing
from drivers.simulated.render import Renderer
from drivers.simulated.scenes import scene_named
from edge.doctor._benchmark.scenes import h264_packets
from tests.benchmarks.daemon_cost.stand_in.picamera2 import STAMP
from tests.streams import FFMPEG, RtspCamera

STREAM_FRAMES_PER_S, STREAM_BITS_PER_S = 25, 3_000_000
# Five breaths, so that the loop closes.
CLIP_S, BREATHS_PER_MIN = 20, 15
PIPE_BYTES = 1 << 20


def bed(has_sleeper):
    scene = scene_named("night")
    sleeper = replace(scene.figures[0], breathing=Breathing(BREATHS_PER_MIN))
    return replace(scene, figures=(sleeper,) * has_sleeper)


def draw_live(scene, path):
    renderer = Renderer(scene)
    with suppress(BrokenPipeError), path.open("wb", buffering=0) as pipe:
        fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
        start_t = time.monotonic()
        for index in count(1):
            due_t = start_t + index / scene.fps
            frame = renderer.frame(index).image.tobytes() + STAMP.pack(due_t)
            time.sleep(max(0, due_t - time.monotonic()))
            pipe.write(frame)


@contextmanager
def pi_camera(scene, folder, _seconds):
    os.mkfifo(path := folder / "pictures")
    drawing = multiprocessing.get_context("spawn").Process(target=draw_live, args=(scene, path))
    drawing.start()
    modules = os.pathsep.join(map(str, (Path(__file__).with_name("stand_in"), Path(__file__).parents[3])))
    try:
        yield 'source = "pi"', {"PYTHONPATH": modules, "STAND_IN_SENSOR": "ov5647", "STAND_IN_PICTURES": path}
    finally:
        drawing.kill()
        drawing.join()


@contextmanager
def rtsp_camera(scene, folder, seconds):
    packets = h264_packets(scene, (1920, 1080), STREAM_FRAMES_PER_S, STREAM_BITS_PER_S, CLIP_S)
    source, clip = ["-r", str(STREAM_FRAMES_PER_S), "-f", "h264", "-i", "-"], folder / "clip.mp4"
    subprocess.run([*FFMPEG, *source, "-c", "copy", clip], input=b"".join(packets), check=True)
    with RtspCamera(clip, repeat=seconds // CLIP_S + 3) as camera:
        yield f'source = "network"\nurl = "{camera.url}"', {}


FRAMES_PER_S = {pi_camera: bed(False).fps, rtsp_camera: STREAM_FRAMES_PER_S}
