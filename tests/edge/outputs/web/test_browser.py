"""The pages in Chromium, used as people use them."""

import json
from contextlib import ExitStack, closing
from types import SimpleNamespace
from typing import get_args
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest
from msgspec.structs import replace

from drivers.samples import ThermalFrame
from edge.outputs.history._tallies import decode_tally
from edge.outputs.history.database import open_to_write
from edge.outputs.history.output import HistoryOutput
from edge.outputs.history.reader import HistoryReader
from edge.outputs.history.settings import HistorySettings
from edge.outputs.history.writer import HistoryWriter
from edge.outputs.mqtt.topics import to_json
from edge.outputs.ward.service import Ward
from edge.settings import settings_from_dict
from edge.vitals.kiosk import KioskResult, KioskView
from edge.vitals.kiosk.settings import KioskSettings
from edge.vitals.reading import EMERGENCIES, AlertName, SensorState, Status, Waveform
from tests.brokers import DEADLINE_S, HOST, Broker, Subscriber, wait_until
from tests.browsers import LAN_NAME, chromium
from tests.edge.outputs.nights import report
from tests.edge.outputs.web.rig import SECRET, repeating, serving

expect = pytest.importorskip("playwright.sync_api", reason="playwright is not installed").expect
expect.set_options(timeout=1000 * DEADLINE_S)

MARKUP = "<img src=x onerror=alert(1)>"
COUNT_NOTES = (
    "window.notes = 0; OscillatorNode.prototype.start = OscillatorNode.prototype.stop = () => notes++"
)
PIXEL = (
    "([x, y]) => [...picture.getContext('2d').getImageData(x * picture.width, y * picture.height, 1, 1).data]"
)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    """At the size of a small phone. Any script error, or breach of the security policy, fails the test."""
    with closing(browser.new_context(viewport={"width": 360, "height": 740}, locale="en-GB")) as context:
        page, faults = context.new_page(), []
        page.on("pageerror", faults.append)
        page.on("console", lambda message: "Policy" in message.text and faults.append(message.text))
        yield page
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert faults == []


@pytest.fixture
def serve(tmp_path):
    """The output, which keeps publishing its `report` until that is None."""
    with ExitStack() as stack:

        def serve(**options):
            output = stack.enter_context(serving(tmp_path, **options))
            output.report = report(1, 61.4, heart_rate_source="camera", sensors={"camera": SensorState("ok")})
            stack.enter_context(repeating(lambda: (now := output.report) and output.publish(now)))
            return output

        yield serve


def test_signing_in_and_out_by_keyboard(page, serve):
    page.goto(serve(secret=SECRET, name=MARKUP, hosts=[LAN_NAME]).url.replace(HOST, LAN_NAME))
    page.get_by_label("secret").fill("wrong")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_have_text("That is not the secret.")
    page.get_by_label("secret").fill(SECRET.upper().replace("-", " "))
    page.keyboard.press("Enter")
    expect(page.locator("#name")).to_have_text(MARKUP)
    page.get_by_role("link", name="Set-up").press("Enter")
    expect(page.locator("#advice")).to_contain_text("Light is good")
    page.get_by_role("button", name="Privacy").press("Space")
    expect(page.locator("#no-picture")).to_contain_text("paused")
    page.get_by_role("button", name="Sign out").press("Enter")
    expect(page.get_by_label("secret")).to_be_visible()


def test_a_withheld_value_says_why_and_a_stopped_feed_takes_the_numbers_away(page, serve):
    output = serve()
    measuring, output.report = output.report, report(1, None, status="low_light")
    page.clock.install()
    page.goto(output.url)
    expect(page.locator("#why")).to_contain_text("Too darkAdd a little light")
    expect(page.locator("#spo2_pct")).to_contain_text("Needs a finger oximeter")
    output.report = replace(measuring, reading=replace(measuring.reading, spo2_pct=97))
    expect(page.locator("#live .figure b")).to_have_text(["61", "", "", "97", ""])
    output.close()
    page.clock.fast_forward(4000)
    assert page.locator("#live .figure b").all_text_contents() == [""] * 5
    assert "No connection" in page.locator("#notices").text_content()


def test_live_says_whether_all_is_well_and_draws_breathing_without_a_pulse(page, serve):
    output = serve()
    page.goto(output.url)
    for answer, fields in {
        "Cannot tellToo dark": {"status": "low_light"},
        "Not watching": {"status": "paused"},
        "Nobody is in bed": {"status": "no_subject", "occupancy": "empty"},
        "Go and lookLow SpO₂": {"alerts": ("probe_off", "spo2_low"), "breathing_rate_per_min": 30},
        "Going by breathing": {"breathing_rate_per_min": 30},
    }.items():
        output.report = report(1, None, **fields)
        expect(page.locator("#verdict")).to_contain_text(answer)
    expect(page.locator("#breathing-wave")).to_be_hidden()
    output.report = replace(output.report, breathing_waveform=Waveform(0, 10, (0.0, 1.0) * 15))
    inked = "c => c.getContext('2d').getImageData(0, 0, c.width, c.height).data.some(Boolean)"
    wait_until(lambda: page.locator("#breathing-wave").evaluate(inked), "the breathing wave")
    expect(page.locator("#breathing-wave")).to_be_visible()


def test_a_reading_that_was_held_up_is_not_shown(page, serve):
    def event(clock_s, bpm):
        message = json.loads(to_json(report(1, bpm, heart_rate_source="camera"))) | {"clock_s": clock_s}
        return f"data: {json.dumps(message)}\n\n"

    feeds = iter([event(100, 61.0) + event(90, 99.0)])
    page.route("**/api/feed", lambda route: route.fulfill(body=next(feeds, "")))
    page.clock.install(time=0)
    page.clock.pause_at(1)
    page.goto(serve().url)
    expect(page.locator("#heart-rate")).to_have_text("61")


def test_every_code_has_advice_and_the_severity_that_the_monitor_gives_it(page, serve):
    page.goto(serve().url)
    script = """async ([statuses, alerts]) => {
        const { statusWords, alertWords, isEmergency } = await import("/page/words.js");
        const bare = (codes, words) => codes.filter((code) => !words(code)[1]);
        return [[...bare(statuses, statusWords), ...bare(alerts, alertWords)], alerts.filter(isEmergency)];
    }"""
    bare, emergencies = page.evaluate(script, [list(get_args(Status)), list(get_args(AlertName))])
    assert (bare, set(emergencies)) == (["measuring"], set(EMERGENCIES))


def test_an_emergency_comes_first_and_the_owner_must_confirm_that_the_bed_is_empty(page, serve):
    output = serve()
    output.report = report(1, None, occupancy="lost", alerts=("sensor_fault", "oximeter_fault", "spo2_low"))
    page.goto(output.url)
    expect(page.locator(".notice b")).to_have_text(["Low SpO₂", "Oximeter fault"])
    expect(page.locator(".notice.technical b")).to_have_text(["Oximeter fault"])
    page.get_by_role("button", name="The bed is empty").press("Enter")
    page.keyboard.press("Enter")  # a second press of the same key only cancels
    page.get_by_role("button", name="The bed is empty").click()
    assert output.appliance.emptied == 0
    page.get_by_role("button", name="Yes, it is empty").click()
    wait_until(lambda: output.appliance.emptied == 1)


def test_an_alert_is_worded_and_sounds_only_when_asked_and_the_switches_work(page, serve):
    output = serve()
    output.report = report(1, None, alerts=("heart_rate_low",), sensors={"camera": SensorState("ok")})
    page.add_init_script(COUNT_NOTES)
    page.goto(output.url)
    expect(page.get_by_role("alert")).to_contain_text("Low heart rate")
    assert page.evaluate("notes") == 0
    page.get_by_role("button", name="Sound").press("Space")
    wait_until(lambda: page.evaluate("notes") > 2, "the alarm")
    page.get_by_role("button", name="Hush").click()
    expect(page.get_by_role("button", name="Hush")).to_be_hidden()
    output.report = replace(output.report, reading=replace(output.report.reading, alerts=("spo2_low",)))
    expect(page.get_by_role("button", name="Hush")).to_be_visible()
    output.appliance.is_paused = True
    page.get_by_role("button", name="Privacy", pressed=True).click()
    wait_until(lambda: not output.appliance.is_paused)
    page.get_by_role("button", name="Night").click()
    page.reload()
    expect(page.locator("body")).to_have_css("background-color", "rgb(0, 0, 0)")
    assert output.appliance.looks == 0


def test_boxes_are_drawn_or_typed_and_privacy_takes_the_picture_away(page, serve):
    appliance = (output := serve()).appliance
    page.goto(output.url + "#setup")
    expect(page.locator("#advice")).to_contain_text("No face in view")
    page.get_by_label("Draw the bed zone").click()
    box = page.locator("#picture").bounding_box()
    page.mouse.move(box["x"] + 0.75 * box["width"], box["y"] + 0.9 * box["height"])
    page.mouse.down()
    page.mouse.move(box["x"] + 0.25 * box["width"], box["y"] + 0.2 * box["height"])
    page.mouse.up()
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#framing-source")).to_contain_text("Saved from this page")
    page.get_by_label("Draw a fixed region").press("Enter")
    page.keyboard.press("ControlOrMeta+a")
    for typed, key in (("90", "Tab"), ("10", "Tab"), ("30", "Tab"), ("15", "Enter")):
        page.keyboard.type(typed)
        page.keyboard.press(key)
    expect(page.locator("#editor")).to_be_hidden()
    assert appliance.framing.zone == pytest.approx((0.25, 0.2, 0.5, 0.7), abs=0.01)
    assert appliance.framing.region == (0.9, 0.1, 0.1, 0.15)
    page.get_by_role("button", name="Meter").click()
    page.get_by_role("button", name="Privacy").click()
    expect(page.locator("#no-picture")).to_contain_text("paused for privacy")
    assert (page.evaluate(PIXEL, [0.5, 0.5]), appliance.metered) == ([0, 0, 0, 0], 1)


def test_each_overlay_colours_what_it_should(page, serve):
    def redness(x=0.5, y=0.5):
        red, green, *_ = page.evaluate(PIXEL, [x, y])
        return red - green

    def show(overlay, legend):
        page.get_by_role("radio", name=overlay).check()
        expect(page.locator("#legend")).to_contain_text(legend)

    output = serve()
    to_picture = np.array([[0.06, 0, 0.29], [0, 0.06, 0.23]])
    face = SimpleNamespace(
        track=1, seat=1, box=(0.3, 0.2, 0.4, 0.5), to_picture=to_picture, usable=np.ones(48)
    )
    output.appliance.trace = SimpleNamespace(skins=(face,))
    output.appliance.thermal = lambda t: ThermalFrame(t, np.array([[20.0, 34.0]]))
    page.goto(output.url + "#setup")
    show("Thermal", "From 20 °C (dark) to 34 °C")
    assert page.evaluate(PIXEL, [0.9, 0.5])[0] > page.evaluate(PIXEL, [0.1, 0.5])[0] + 100
    show("LF/HF", "two minutes")
    tints = [redness()]
    for ratio in (0.5, 4.0):
        output.report = replace(output.report, reading=replace(output.report.reading, lf_hf=ratio))
        show("LF/HF", f"LF/HF is {ratio}")
        tints.append(redness())
    assert tints[0] == redness(0.1, 0.1) == 0 < tints[1] < tints[2]
    show("Beat", "reddens")
    output.report = replace(output.report, waveform=Waveform(0, 30, (1.0,) * 30))
    wait_until(lambda: redness() > 60, "a beat")
    output.report = replace(output.report, waveform=Waveform(0, 30, (-1.0,) * 30))
    wait_until(lambda: redness() == 0, "a trough")


def test_a_night_is_charted_with_its_gap_and_exported(page, serve, tmp_path):
    with closing(HistoryOutput(HistorySettings(path=str(tmp_path / "h.db")))) as history:
        for t in range(1, 961):
            history.publish(report(t, None if 300 < t < 500 else 58.0, alert="raised" if t == 5 else None))
        history.start()
    page.goto(serve(history=HistoryReader(tmp_path / "h.db")).url + "#nights")
    expect(page.locator("#summary")).to_contain_text("In bed16 min")
    expect(page.locator("#night-alerts")).to_contain_text("Low heart rate raised")
    assert page.locator("#charts .line").first.get_attribute("d").count("M") == 2
    page.locator("#charts .plot").first.press("End")
    expect(page.locator("#charts output").first).to_contain_text("58 bpm")
    with page.expect_download() as download:
        page.get_by_role("link", name="Readings, CSV").click()
    assert len(download.value.path().read_text().splitlines()) == 961


@pytest.fixture(scope="module")
def weeks(tmp_path_factory):
    """Eight ordinary nights and a fast one, of which only the last has its readings."""
    path = tmp_path_factory.mktemp("weeks") / "h.db"
    with closing(open_to_write(path)) as database:
        fields = {
            "spo2_pct": 96,
            "breathing_rate_per_min": 14,
            "rmssd_ms": 40,
            "skin_temperature_c": 34,
            "rhythm": "regular",
        }
        fields |= {f"{name}_5min{part}_ms": 40 for name in ("sdnn", "rmssd") for part in ("", "_uncertainty")}
        HistoryWriter(database).write(
            report(
                t,
                75,
                alert="raised" if t % 400 == 5 else None,
                breathing_pause_s=t % 15,
                moving=t % 900 == 0,
                **fields,
            )
            for t in range(3700)
        )
        usual = replace(
            decode_tally(database.execute("SELECT tally FROM nights").fetchone()[0]),
            tenths={"heart_rate_bpm": {570: 9000}},
        )
        for day in range(21, 29):
            database.execute("INSERT INTO nights VALUES (?, ?)", (f"2025-02-{day}", to_json(usual)))
    return HistoryReader(path)


def test_a_night_is_zoomed_by_mouse_and_by_two_fingers(page, serve, weeks):
    page.goto(serve(history=weeks).url + "#nights")
    plot, whole = page.locator("#charts .plot").first, page.get_by_role("button", name="Whole night")
    expect(whole).to_be_disabled()

    def bring_plot_into_view():
        """A click on a button may scroll the chart off the screen."""
        plot.evaluate("plot => plot.scrollIntoView({block: 'center'})")
        return plot.bounding_box()["y"] + 50

    def seconds_asked(request):
        query = dict(parse_qsl(urlsplit(request.value.url).query))
        return int(query["end_s"]) - int(query["start_s"])

    y = bring_plot_into_view()
    with page.expect_request("**/api/series*") as request:
        page.mouse.move(150, y)
        page.mouse.down()
        page.mouse.move(218, y)
        page.mouse.up()
    assert seconds_asked(request) == pytest.approx(3700 / 4, rel=0.1)
    whole.click()
    expect(whole).to_be_disabled()
    y, screen = bring_plot_into_view(), page.context.new_cdp_session(page)
    with page.expect_request("**/api/series*") as request:
        for kind, xs in (("touchStart", (170, 230)), ("touchMove", (140, 260)), ("touchEnd", ())):
            points = [{"x": x, "y": y, "id": finger} for finger, x in enumerate(xs)]
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    assert seconds_asked(request) == pytest.approx(3700 / 2, rel=0.1)


def test_an_odd_night_shows_in_every_period_and_each_prints_on_one_sheet(page, serve, weeks):
    page.goto(serve(history=weeks).url + "#nights")
    for period, where, words in (
        ("Night", "#summary .odd >> nth=0", "75bpm▲ usual 53 to 61"),
        ("Week", "#week-table .odd >> nth=0", "▲ 75"),
        ("Trends", "#odd-nights", "Median heart rate 75 bpm (usual 53 to 61)"),
    ):
        page.get_by_role("radio", name=period, exact=True).check()
        expect(page.locator(where)).to_be_visible()
        expect(page.locator(where)).to_contain_text(words)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        for paper in ("A4", "Letter"):
            assert page.pdf(format=paper).count(b"/Type /Page\n") == 1
    page.get_by_role("button", name="1 Mar").click()
    expect(page.locator("#summary")).to_be_visible()


def test_setting_up_a_kiosk_speaks_of_no_bed(page, serve):
    kiosk = SimpleNamespace(settings=KioskSettings(enabled=True), view=KioskView("waiting"))
    page.goto(serve(kiosk=kiosk).url + "#setup")
    page.get_by_label("Draw the zone").click()
    expect(page.locator("#zone b")).to_have_text("Zone")
    expect(page.locator("#editor-hint")).to_contain_text("a visitor")


def test_the_kiosk_guides_shows_and_clears(page, serve):
    kiosk = SimpleNamespace(
        settings=KioskSettings(enabled=True), view=KioskView("measuring", "hold_still", 0.4)
    )
    page.goto(serve(kiosk=kiosk).url + "kiosk")
    expect(page.locator("#title")).to_have_text("Hold still")
    expect(page.get_by_role("progressbar")).to_have_attribute("aria-valuenow", "40")
    expect(page.locator("#mirror")).to_be_visible()
    kiosk.view = KioskView(
        "result", result=KioskResult(outcome="measured", duration_s=30, heart_rate_bpm=83.2, spo2_pct=96)
    )
    expect(page.locator("main")).to_contain_text("83")
    kiosk.view = KioskView("waiting")
    expect(page.locator("#title")).to_contain_text("Step up")
    assert not any(letter.isdigit() for letter in page.locator("main").text_content())
    expect(page.locator("#mirror")).to_be_hidden()
    kiosk.view = KioskView(
        "result", result=KioskResult(outcome="could_not_measure", reason="too_dark", duration_s=60)
    )
    expect(page.locator(".words")).to_contain_text("Could not measure There was too little light.")


def test_the_ward_orders_its_tiles_and_keeps_names_as_text(page, tmp_path):
    def publish():
        for name, alerts in beds.copy().items():
            sender.publish(f"nightpulse/{name}/state", to_json(report(1, 61.0, alerts=alerts).reading))

    beds = {"bed10": (), "bed9": (), "quiet": (), "zed": ("spo2_low", "constructor")}
    with Broker() as broker, Subscriber(broker.port, "+/+/acknowledge/set") as sender, repeating(publish):
        sender.publish("nightpulse/zed/info", json.dumps({"name": MARKUP}), retain=True)
        settings = settings_from_dict(
            {"ward": {"listen": f"{HOST}:0"}, "mqtt": {"host": HOST, "port": broker.port}}
        )
        with Ward(settings.ward, settings.mqtt, settings.web, tmp_path) as ward:
            page.clock.install()
            page.goto(ward.url)
            expect(page.locator(".tile h2")).to_have_text([MARKUP, "bed9", "bed10", "quiet"])
            del beds["quiet"]
            sender.publish("nightpulse/bed9/state", "{")
            expect(page.locator(".tile h2")).to_have_text([MARKUP, "quiet", "bed9", "bed10"])
            expect(page.locator(".tile b")).to_have_text(["61", "", "61", "61"])
            expect(page.locator(".tile .state").nth(1)).to_contain_text("Silent for")
            expect(page.get_by_role("alert")).to_contain_text("Silent with somebody in bed: quiet")
            ended = {"id": 7, "alert": "spo2_low", "active": False, "acknowledged": False}
            sender.publish("nightpulse/bed10/alerts", json.dumps({"episodes": [ended], "commands": True}))
            expect(page.locator(".tile .state").nth(2)).to_have_text("Ended: Low SpO₂")
            page.get_by_role("button", name="Seen").click()
            assert sender.wait_for("nightpulse/bed10/acknowledge/set").text == "7"
            page.get_by_label("Find").fill("bed1")
            expect(page.locator(".tile h2")).to_have_text([MARKUP, "bed10"])
        page.clock.fast_forward(4000)
        assert page.locator(".tile b").all_text_contents() == ["", ""]
