import os
import subprocess
import sys
from pathlib import Path

from drivers.simulated.__main__ import main
from drivers.simulated.scenes import SCENE_NAMES


def test_the_plain_list_holds_only_names(capsys):
    assert main(["list"]) == 0
    assert tuple(capsys.readouterr().out.split()) == SCENE_NAMES


def test_every_scene_is_described(capsys):
    assert main(["list", "--describe"]) == 0
    described = dict(line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines())
    assert tuple(described) == SCENE_NAMES
    assert described["crib-empty-infrared"] == "in infrared: nobody"


def test_a_reader_who_leaves_is_no_error():
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "drivers.simulated", "list"]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, cwd=Path(__file__).parents[3])
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")
