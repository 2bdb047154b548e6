import json
import os
import signal

import pytest

from edge.cli import main
from edge.cli.run import _import_web_server
from tests.brokers import Broker, Subscriber
from tests.drivers.camera.videos import write_noise
from tests.edge.cli.commands import DEADLINE_S, nightpulse, started
from tests.edge.outputs.web.rig import fetch


def settings_file(folder, camera, port):
    (folder / "a.toml").write_text(
        f'[device]\nid = "bed"\n[camera]\n{camera}\n[mqtt]\nhost = "127.0.0.1"\nport = {port}\n'
        '[web]\nlisten = "127.0.0.1:0"\n'
    )
    return str(folder / "a.toml")


def test_a_file_is_played_to_a_subscriber_and_sigterm_stops_it_cleanly(tmp_path):
    write_noise(tmp_path / "a.mkv", 15, rate=10)
    with Broker() as broker, Subscriber(broker.port) as subscriber:
        config = settings_file(tmp_path, 'source = "file"\npath = "a.mkv"', broker.port)
        with started("run", "--config", config) as process:
            ended = subscriber.wait_for(
                "nightpulse/bed/state", lambda heard: "played to its end" in heard.text
            )
            process.send_signal(signal.SIGTERM)
            assert process.wait(DEADLINE_S) == 0
            assert "Traceback" not in process.stderr.read()
        subscriber.wait_for("nightpulse/bed/availability", lambda heard: heard.text == "offline")
    assert (ended.json["status"], ended.json["heart_rate_bpm"]) == ("sensor_fault", None)
    assert ended.json["time"].endswith("Z")
    assert (tmp_path / "history.db").exists()


def test_an_absent_camera_is_one_line_and_the_daemon_goes_on(tmp_path):
    with Broker() as broker, Subscriber(broker.port) as subscriber:
        config = settings_file(tmp_path, f'source = "usb"\ndevice = "{tmp_path}/video0"', broker.port)
        with started("run", "--config", config) as process:
            subscriber.wait_for("nightpulse/bed/state", lambda heard: heard.json["t"] >= 3)
            process.send_signal(signal.SIGINT)
            assert process.wait(DEADLINE_S) == 0
            (line,) = [line for line in process.stderr if "camera" in line]
    assert "plug it in" in line


def test_a_missing_video_is_status_2_and_nothing_is_started(tmp_path, capsys):
    assert main(["run", "--config", settings_file(tmp_path, 'source = "file"\npath = "a.mkv"', 1)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "a.mkv does not exist" in line
    assert not (tmp_path / "history.db").exists()


@pytest.mark.parametrize("arguments", [[], ["walk"], ["run", "--fast"], ["demo", "--seconds", "0"]])
def test_a_wrong_command_line_is_one_line_and_status_2(capsys, arguments):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
    assert len(capsys.readouterr().err.splitlines()) == 1


def test_the_demo_shows_all_three_devices_through_a_broker_and_leaves_no_files(tmp_path):
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with started(
        "demo", "--oximeter", "--json", "--listen", "127.0.0.1:0", cwd=tmp_path, env=environment
    ) as process:
        for line in process.stdout:
            reading = json.loads(line)
            assert reading["t"] < 60
            if [sensor["state"] for sensor in reading["sensors"].values()] == ["ok"] * 3:
                break
        url = next(line.split()[1] for line in process.stderr if line.startswith("Open "))
        assert fetch(f"{url}api/about").json["simulated"]
        process.send_signal(signal.SIGINT)
        assert process.wait(DEADLINE_S) == 0
    assert reading["time"]
    assert list(tmp_path.iterdir()) == []


def test_an_unknown_scene_is_one_line_and_status_2():
    result = nightpulse("demo", "--scene", "nihgt")
    (line,) = result.stderr.splitlines()
    assert (result.returncode, "try night" in line) == (2, True)


@pytest.mark.parametrize("chosen", [None, "/etc/own-authority.pem"])
def test_the_broker_and_notifications_keep_the_owners_root_certificates(chosen, monkeypatch):
    monkeypatch.setattr(os, "environ", {"SSL_CERT_FILE": chosen} if chosen else {})
    _import_web_server()
    assert os.environ.get("SSL_CERT_FILE") == chosen
