import gc
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from edge.outputs.mqtt import connection, link, outbox
from tests.brokers import Broker, Subscriber, free_port, needs_mosquitto, wait_until
from tests.edge.outputs.mqtt.rig import publish_until_heard, running
from tests.edge.outputs.nights import report

EVENT = "nightpulse/bed/event"
STATE = "nightpulse/bed/state"


def test_an_outage_drops_readings_but_keeps_events_in_order(caplog):
    broker = Broker()
    with running(broker.port, connect=False, replay_delay_s=300) as output:
        output.publish(report(1, alert="raised"))
        output.publish(report(2, alert="cleared"))
        assert wait_until(lambda: output.problem).cause == "refused"
        with broker, Subscriber(broker.port) as heard:
            heard.wait_for("nightpulse/bed/availability")
            publish_until_heard(output, heard, report(3))
            assert not heard.on(EVENT), "saved events wait for subscribers to return"
            output.publish_event("kiosk_result", {"t": 4})
            heard.wait_for(EVENT, lambda m: m.json["t"] == 4)
    assert {m.json["t"] for m in heard.on(STATE)} == {3}
    events = [m.json for m in heard.on(EVENT)]
    assert [event["event_type"] for event in events] == ["alert_raised", "alert_cleared", "kiosk_result"]
    assert events[0]["time"] == report(1).reading.time
    assert caplog.text.count("refused the connection") == 1


def test_events_survive_a_restart_and_arrive_once(tmp_path):
    with running(free_port(), tmp_path, connect=False) as output:
        output.publish(report(7, alert="raised"))
    with Broker() as broker, Subscriber(broker.port) as heard:
        with running(broker.port, tmp_path):
            event = heard.wait_for(EVENT).json
        with running(broker.port, tmp_path) as output:
            output.publish_event("kiosk_result", {})
            heard.wait_for(EVENT, lambda m: m.json["event_type"] == "kiosk_result")
    assert (event["time"], event["delayed"]) == (report(7).reading.time, True)
    assert [m.json["delayed"] for m in heard.on(EVENT)][:-1] == [True]


@needs_mosquitto
def test_a_killed_daemon_leaves_its_will_and_its_unacknowledged_event(tmp_path):
    script = f"""
import sys, pathlib
from tests.edge.outputs.mqtt.rig import running
with running(int(sys.argv[1]), pathlib.Path({str(tmp_path)!r})) as output:
    input()
    output.publish_event("kiosk_result", {{"t": 5}})
    input()
"""
    with Broker() as broker, Subscriber(broker.port) as heard:
        command = [sys.executable, "-c", script, str(broker.port)]
        with subprocess.Popen(command, stdin=subprocess.PIPE, cwd=Path(__file__).parents[4]) as child:
            heard.wait_for("nightpulse/bed/availability", lambda m: m.text == "online")
            broker.freeze(True)
            child.stdin.write(b"\n")
            child.stdin.flush()
            wait_until((tmp_path / "mqtt-events-bed.json").exists)
            child.kill()
        broker.freeze(False)
        heard.wait_for("nightpulse/bed/availability", lambda m: m.text == "offline")
        with running(broker.port, tmp_path):
            assert heard.wait_for(EVENT, lambda m: m.json["delayed"]).json["t"] == 5


@needs_mosquitto
def test_readings_do_not_pile_up_behind_a_frozen_broker(monkeypatch):
    monkeypatch.setattr(connection, "STALL_S", 0.1)
    with Broker() as broker, Subscriber(broker.port) as heard, running(broker.port) as output:
        broker.freeze(True)
        output.publish(report(1))
        time.sleep(0.15)
        for t in range(2, 10):
            output.publish(report(t))
        broker.freeze(False)
        publish_until_heard(output, heard, report(10))
    assert {m.json["t"] for m in heard.on(STATE)} == {1, 10}


@needs_mosquitto
@pytest.mark.skipif(sys.platform != "linux", reason="counts descriptors in /proc")
def test_reconnecting_leaks_no_thread_or_descriptor(monkeypatch):
    monkeypatch.setattr(link, "LAST_RETRY_S", 0.02)

    def held():
        return threading.active_count(), len(list(Path("/proc/self/fd").iterdir()))

    gc.collect()
    gc.disable()
    try:
        with Broker() as broker, running(broker.port) as output:
            before = held()
            for _ in range(8):
                broker.stop()
                wait_until(lambda: not output.connected)
                broker.start()
                wait_until(lambda: output.connected)
            # The last connection's wake-up sockets can outlast it by a moment. A leak stays.
            wait_until(
                lambda: all(now <= then for now, then in zip(held(), before, strict=True)),
                f"no more threads and descriptors than {before}",
            )
    finally:
        gc.enable()


@pytest.mark.parametrize("content", ["", '{"version":1,"content":[3]}', '{"version":2,"content":[]}'])
def test_an_unreadable_or_newer_file_is_set_aside(tmp_path, content):
    (tmp_path / "mqtt-events-bed.json").write_text(content)
    assert len(outbox.Outbox(tmp_path, "bed", EVENT)) == 0
    assert [path.read_text() for path in tmp_path.glob("*.unreadable-*")] == [content]


def test_events_are_sent_even_if_they_cannot_be_saved(tmp_path, caplog):
    (tmp_path / "file").touch()
    with (
        Broker() as broker,
        Subscriber(broker.port) as heard,
        running(broker.port, tmp_path / "file") as output,
    ):
        output.publish(report(1, alert="raised"))
        assert heard.wait_for(EVENT).json["alert"] == "heart_rate_low"
    assert "will not survive a restart" in caplog.text


def test_a_full_outbox_keeps_the_newest(tmp_path):
    box = outbox.Outbox(tmp_path, "bed", EVENT)
    for t in range(outbox.MAX_EVENTS + 1):
        box.add({"t": t})
    box.settle()
    saved = (tmp_path / "mqtt-events-bed.json").read_text()
    assert '"t":0,' not in saved
    assert saved.count('"t":') == outbox.MAX_EVENTS
