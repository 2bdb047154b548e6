import json
import subprocess
import sys
import tomllib
from pathlib import Path

import cv2
import numpy as np
import pytest

from drivers.errors import InputError
from drivers.simulated.__main__ import main
from drivers.simulated.camera import frames
from drivers.simulated.case import answers
from drivers.simulated.scenes import scene_named
from drivers.simulated.truth import Truth
from drivers.simulated.video import write_video


@pytest.mark.parametrize("name", ["day", "night-grey"])
def test_a_video_holds_the_frames_exactly(name, tmp_path):
    scene = scene_named(name).resized(64)
    write_video(scene, tmp_path / "a.mkv", 1)
    capture = cv2.VideoCapture(str(tmp_path / "a.mkv"))
    for frame in frames(scene, 1):
        assert (capture.read()[1] == np.atleast_3d(frame.image)).all()
    assert not capture.read()[0]


def test_a_video_that_cannot_be_written_says_so(tmp_path):
    with pytest.raises(InputError, match="cannot write"):
        write_video(scene_named("day"), tmp_path / "absent" / "a.mkv", 1)


def test_the_answers_allow_a_number_to_linger_only_briefly():
    assert answers(scene_named("photograph"), 40)["no_pulse"] == [(0, 40)]
    assert answers(scene_named("person-leaves"), 45)["no_pulse"] == [(37, 45)]
    pause = answers(scene_named("crib-breathing-pause"), 110)
    assert (pause["no_pulse"], pause["no_breathing"]) == ([], [(57, 79)])


def test_a_case_brings_its_profile_and_zone(tmp_path):
    assert main(["export", str(tmp_path), "crib-fan", "--seconds", "1", "--width", "64"]) == 0
    *arguments, settings = json.loads((tmp_path / "crib-fan.truth.json").read_text())["args"]
    assert arguments == ["--profile", "infant", "--config"]
    assert tuple(tomllib.loads(Path(settings).read_text())["vision"]["zone"]) == scene_named("crib-fan").zone


def test_the_scorer_gives_the_truth_full_marks(shared, tmp_path):
    main(["export", str(tmp_path), "climb", "--trace"])
    truth = Truth(scene_named("climb"))
    readings = [{"t": t, "heart_rate_bpm": truth.heart_rate_bpm(t)} for t in range(80)]
    (tmp_path / "climb.jsonl").write_text("\n".join(map(json.dumps, readings)))
    score = [sys.executable, shared / "tools" / "score", "--readings", tmp_path, tmp_path]
    figures = json.loads(subprocess.check_output(score))
    assert (figures["hr_coverage"], figures["hr_mae"]) == (1, 0)


@pytest.mark.parametrize("arguments", [["dya"], ["day", "--seconds", "nan"], ["day", "--width", "5"]])
def test_a_bad_argument_gets_one_line(arguments, tmp_path, capsys):
    assert main(["export", str(tmp_path), *arguments]) == 2
    assert capsys.readouterr().err.count("\n") == 1
    assert not list(tmp_path.iterdir())
