import json

import numpy as np
import pytest

from drivers.simulated.day_scenes import day
from drivers.simulated.oximeter import oximeter_samples
from edge.cli import main
from edge.settings import Settings, override
from tests.edge.pulse.papers.skin import BLOOD
from tests.edge.study.made import record


def write(folder, beats_s, seconds, fps=30, *, told_s=None, lost_s=(0, 0)):
    """A trace of these beats, and a reference that may tell of others."""
    t = np.arange(seconds * fps) / fps
    t = t[(t < lost_s[0]) | (t >= lost_s[1])]
    wave = np.cos(2 * np.pi * np.interp(t, beats_s, np.arange(len(beats_s))))
    colours = (200, 150, 120) * (1 - 0.004 * np.outer(wave, BLOOD))
    colours += np.random.default_rng(0).normal(0, 0.01, colours.shape)
    np.savetxt(folder / "a.csv", np.column_stack([t, colours]), "%.4f", ",", header="t,r,g,b", comments="")
    told_s = beats_s if told_s is None else told_s
    (folder / "a.truth.json").write_text(json.dumps({"beats": told_s[told_s >= 0].tolist()}))
    return folder / "a.csv"


def steady(bpm):
    return np.arange(-1, 90, 60 / bpm)


def protocols(capsys, recording, names, *flags):
    assert main(["validate", str(recording), "--json", "--protocol", names, *flags]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["comparison"] == []
    return {each["name"]: each for each in found["protocols"]}


def figures(result):
    return {row["key"]: row["ours"] for row in result["figures"]}


def spans(result, metric="heart_rate_bpm"):
    return np.array([(e["start_s"], e["end_s"]) for e in result["epochs"] if e["metric"] == metric])


def test_each_paper_has_its_own_windows_and_statistic(tmp_path, capsys):
    found = protocols(capsys, write(tmp_path, steady(107), 60, told_s=steady(100)), "all")
    assert spans(found["unakafov"]) == pytest.approx(9.88 * np.arange(5)[:, None] + (0, 20.48), abs=0.05)
    assert spans(found["unakafov-macaques"]) == pytest.approx(np.array([(0, 34.13), (17, 51.13)]), abs=0.05)
    assert spans(found["van-der-kooij"]) == pytest.approx(np.array([(3, 27), (33, 57)]), abs=0.05)
    assert spans(found["gupta"]) == pytest.approx(np.array([(0, 20), (20, 40), (40, 60)]), abs=0.05)
    assert spans(found["finzgar"], "sdnn_ms_10s")[:, 0] == pytest.approx([1.25, 30, 48], abs=0.3)
    assert figures(found["unakafov"]) == pytest.approx(
        {"mae_bpm": 7, "rmse_bpm": 7, "under_3_5_bpm_pct": 0}, abs=0.3
    )
    assert figures(found["unakafov-macaques"]) == {"under_5_pct": 0, "under_10_pct": 100}
    assert figures(found["van-der-kooij"]) == {"mae_bpm": pytest.approx(7, abs=0.3), "spearman": None}
    assert figures(found["gupta"])["mean_error_pct"] == pytest.approx(7, abs=0.3)
    assert figures(found["spetlik"])["snr_db"] > 30


def test_finzgars_protocol_recovers_the_variability_of_a_clean_minute(tmp_path, capsys):
    beats_s = np.cumsum(0.8 + 0.05 * np.sin(0.8 * np.arange(90))) - 1
    (found,) = protocols(capsys, write(tmp_path, beats_s, 60), "finzgar").values()
    minute = {e["metric"]: (e["ours"], e["reference"]) for e in found["epochs"]}
    for metric, true_ms in (("sdnn_ms_60s", 35.4), ("rmssd_ms_60s", 27.5)):
        assert minute[metric][1] == pytest.approx(true_ms, abs=1)
        assert 0.75 * true_ms < minute[metric][0] < true_ms  # the narrow band smooths the intervals


def test_no_epoch_spans_a_gap_and_the_offset_and_flags_apply(tmp_path, capsys):
    beats_s = np.concatenate([np.arange(-1, 24), np.arange(24, 60, 0.75)])
    recording = write(tmp_path, beats_s, 50, 15, told_s=beats_s + 20, lost_s=(22, 27))
    (found,) = protocols(capsys, recording, "gupta", "--offset", "-20", "--method", "pos").values()
    assert found["pulse_settings"] == {"preset": "gupta", "method": "pos"}
    rows = [(e["start_s"], e["ours"], e["reference"]) for e in found["epochs"]]
    assert np.array(rows) == pytest.approx(np.array([(0, 60, 60), (27, 80, 80)]), abs=0.5)


def test_a_heart_outside_the_papers_band_is_named(tmp_path, capsys):
    (found,) = protocols(capsys, write(tmp_path, steady(150), 21, 15), "gupta").values()
    assert "left the band of 48 to 132 bpm" in found["warnings"][-1]


def test_a_session_is_scored_against_its_oximeter_in_text_and_on_the_page(tmp_path, capsys):
    settings, scene = override(Settings(), oximeter={}), day(fps=15).resized(240)
    record(tmp_path / "night", settings, scene, 23, oximeter_samples(scene, 23))
    assert main(["validate", str(tmp_path / "night"), "--protocol", "gupta,spetlik"]) == 0
    text, page = capsys.readouterr().out, (tmp_path / "night" / "validation.html").read_text()
    gupta, spetlik = json.loads((tmp_path / "night" / "validation.json").read_text())["protocols"]
    error_pct = figures(gupta)["mean_error_pct"]
    assert error_pct < 3
    assert f"Mean error (%) {error_pct:.2f} 4.97 1" in " ".join(text.split())
    assert f"<td>{error_pct:.2f}</td><td>4.97</td>" in page
    assert figures(spetlik) == {"snr_db": None}
    assert "gave no epoch" in text


def test_steps_that_cannot_go_together_are_refused_before_the_work(tmp_path, capsys):
    assert (
        main(["validate", str(tmp_path), "--protocol", "unakafov-macaques", "--channels", "red,green"]) != 0
    )
    assert "with --protocol unakafov-macaques" in capsys.readouterr().err
