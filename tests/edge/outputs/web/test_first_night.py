"""From the installer's QR code to an acknowledged alert, in Chromium at a phone's size, on the real command.

With SCREENSHOTS set to a folder, each screen is saved there.
"""

import os
from contextlib import closing
from pathlib import Path

import pytest

from tests.brokers import DEADLINE_S, HOST, Broker, Subscriber, free_port, wait_until
from tests.browsers import LAN_NAME, chromium
from tests.edge.cli.commands import started
from tests.edge.outputs.web.rig import BEARER, SECRET, fetch
from tests.webhooks import TOKEN, WebHook

expect = pytest.importorskip("playwright.sync_api", reason="playwright is not installed").expect
expect.set_options(timeout=2000 * DEADLINE_S)

PHONE = {"viewport": {"width": 375, "height": 740}, "device_scale_factor": 2.625, "is_mobile": True}
SETTINGS = """
camera = {{source = "simulated"}}
oximeter = {{port = "simulated"}}
mqtt = {{enabled = false}}
alerts = {{clear_delay_s = 1, child = {{heart_rate_delay_s = 0}}}}
web = {{listen = "{host}:{port}", secret_file = "secret", hosts = ["{name}"], guide = true}}
"""
NOTE_IF_FORMS_OPEN_LOCKED = """() => {
    window.openedLocked = new Promise((note) => addEventListener(
        "hashchange", () => note(document.getElementById("forms").disabled), {once: true}
    ));
}"""
# A busy machine rightly adds this one.
NOTICE = ".notice:not(:has-text('Measuring cannot keep up'))"


class Phone:
    def __init__(self, page):
        self.page, self.screens, self.faults = page, [], []
        page.on("pageerror", lambda error: self.faults.append(error))
        page.on("console", lambda message: "Policy" in message.text and self.faults.append(message.text))

    def sees(self, selector, text, screen=None):
        expect(self.page.locator(selector).first).to_contain_text(text)
        if screen:
            self.screens.append(screen)
            assert self.page.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]
            if folder := os.environ.get("SCREENSHOTS"):
                self.page.screenshot(path=Path(folder, f"{len(self.screens):02}-{screen}.png"), scale="css")

    def taps(self, name, within="body"):
        self.page.locator(within).get_by_role("button", name=name, exact=True).click()

    def types(self, label, text):
        self.page.get_by_label(label).locator("visible=true").fill(str(text))


def go_through_the_guide(phone, hook, broker):
    page = phone.page
    phone.sees("#guide-title", "Who is watched")
    page.get_by_label("A child").check()
    phone.types("Name of the room", "Léa's <room>")
    phone.sees("#guide-count", "1 of 6", "who")
    phone.taps("Next")
    page.get_by_label("Network camera").check()
    phone.types("Address of its stream", "camera")
    phone.taps("Next")
    phone.sees("#camera-form .outcome", "Nothing was changed", "camera")
    page.get_by_label("As in the settings file").check()
    phone.taps("Next")
    phone.sees("#guide-title", "Aim")
    phone.sees("#advice", "Light is good", "aim")
    expect(page.locator("#unreached")).not_to_have_attribute("hidden", "")
    phone.sees("#name", "Léa's <room>")
    phone.taps("Next")
    phone.sees("#guide-title", "Mark the bed", "bed")
    phone.taps("Next")
    phone.sees("#guide-title", "wake you")
    phone.taps("Use the free ntfy app")
    phone.sees("#topic", "nightpulse-")
    phone.types("Apprise URL", hook.url)
    phone.taps("Send a test alert")
    phone.sees("#channels", "Sent.", "notify")
    assert hook.wait_for("Test alert").json["title"] == "Léa's <room>: Test alert"
    assert len(phone.screens) == 5
    phone.taps("Next")
    page.get_by_label("Publish to an MQTT broker").check()
    phone.types("Host", HOST)
    phone.types("Port", broker.port)
    phone.taps("Check the connection")
    phone.sees("#broker-form .outcome", "accepts a connection", "broker")
    phone.taps("Finish")


def set_the_low_limit(phone, bpm):
    phone.page.evaluate(NOTE_IF_FORMS_OPEN_LOCKED)
    phone.page.get_by_role("link", name="Settings").click()
    assert phone.page.evaluate("openedLocked"), "what is typed now would be lost when the settings arrive"
    phone.types("Low heart rate limit", bpm)
    phone.taps("Save", "#limits-form")
    phone.sees("#limits-form .origin", "Set here")
    phone.sees("#limits-form .outcome", "Saved.", "settings")
    phone.page.get_by_role("link", name="Live").click()
    expect(phone.page.locator("#live")).to_be_visible()


def wave_height_px(page):
    """The wave is hidden in any second without a rate."""
    return wait_until(page.locator("#wave").bounding_box, "the wave")["height"]


def test_from_the_qr_code_to_an_alert_that_is_acknowledged(tmp_path):
    port = free_port()
    (tmp_path / "secret").write_text(SECRET)
    (tmp_path / "a.toml").write_text(SETTINGS.format(host=HOST, port=port, name=LAN_NAME))
    with (
        WebHook() as hook,
        Broker() as broker,
        Subscriber(broker.port) as subscriber,
        chromium() as browser,
        closing(browser.new_context(**PHONE, locale="en-GB")) as context,
        started("run", "--config", tmp_path / "a.toml") as process,
    ):
        assert any("the page is at" in line for line in process.stderr)
        phone = Phone(page := context.new_page())
        page.goto(f"http://{LAN_NAME}:{port}/#secret={SECRET}")
        go_through_the_guide(phone, hook, broker)
        expect(page.locator("#live")).to_be_visible()
        subscriber.wait_for("nightpulse/nightpulse/info", lambda heard: heard.json["profile"] == "child")
        expect(page.locator("#unreached")).to_be_hidden()
        phone.taps("Show the picture")
        phone.sees("#verdict", "All is well")
        expect(page.locator("#no-live-picture")).to_be_hidden()
        phone.sees("#source", "From the", "live")
        wave_px = wave_height_px(page)

        set_the_low_limit(phone, 120)
        assert "is below 120" in hook.wait_for("Low heart rate").json["message"]
        phone.sees(f"{NOTICE}.alarm", "bpm. For ", "alert")
        phone.sees("#verdict", "Go and look")
        set_the_low_limit(phone, 46)
        phone.sees(f"{NOTICE}.ended", "Low heart rate: ended", "ended")
        expect(page.locator(f"{NOTICE}.ended")).to_contain_text("When it ended: ")
        phone.taps("Seen", NOTICE)
        expect(page.locator(NOTICE)).to_have_count(0)
        set_the_low_limit(phone, 120)
        phone.taps("Acknowledge", NOTICE)
        phone.sees(f"{NOTICE}.alarm", "Acknowledged, and still active", "acknowledged")
        subscriber.wait_for("nightpulse/nightpulse/alerts", lambda heard: '"acknowledged":true' in heard.text)

        assert wave_height_px(page) <= wave_px + 1
        assert SECRET not in page.url
        assert TOKEN not in fetch(f"http://{HOST}:{port}/api/settings", headers=BEARER).text
        page.goto(f"http://{LAN_NAME}:{port}/")
        phone.sees(f"{NOTICE}.alarm", "Acknowledged")
        expect(page.locator("#guide-head")).to_be_hidden()
        assert phone.faults == []
        process.terminate()
        assert (process.wait(DEADLINE_S), TOKEN in process.stderr.read()) == (0, False)
