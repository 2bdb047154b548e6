"""The process that Apprise runs in, which keeps its memory and its faults out of the daemon.

Each line of standard input is a request: `id`, `url` and, unless the URL is only to be checked, `message`.
Each gets a thread, and one line in answer: `id` and `problem`. Apprise's own messages can quote tokens, so
they are only searched for a cause, and never passed on. The process ends when its input does.
"""

import json
import logging
import os
import re
import signal
import sys
import threading
from contextvars import ContextVar
from typing import Any

import apprise

# What is added to the URL, by service and urgency. From each service's own documentation.
_PRIORITIES = {
    "Ntfy": {"emergency": "priority=max", "technical": "priority=high", "quiet": "priority=low"},
    "Gotify": {"emergency": "priority=10", "technical": "priority=5", "quiet": "priority=3"},
    # Pushover repeats an emergency itself, and cannot hear our acknowledgement, so each one expires soon.
    "Pushover": {
        "emergency": "priority=2&interval=30&expire=60",
        "technical": "priority=1",
        "quiet": "priority=-1",
    },
    "Telegram": {"emergency": "silent=no", "technical": "silent=no", "quiet": "silent=yes"},
    "Email": {"emergency": "+X-Priority=1&+Importance=high"},
}
_TYPES = {"emergency": "failure", "technical": "warning", "quiet": "info"}
_REFUSALS = {
    401: "check the token or the password",
    403: "check the token or the password",
    404: "check the URL",
    429: "its limit on messages is used up",
}
_UNKNOWN_URL = "Apprise cannot use this URL; compare it with the examples in docs/guides/notifications.md"

_said: ContextVar[list[str]] = ContextVar("said")


class _Listener(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _said.get([]).append(record.getMessage())


def _with_priority(url: str, urgency: str) -> apprise.NotifyBase | None:
    asset = apprise.AppriseAsset(app_id="nightpulse", app_desc="nightpulse", async_mode=False)
    asset.image_url_mask = asset.image_url_logo = ""  # or each phone would fetch Apprise's icon
    if (service := apprise.Apprise.instantiate(url, asset)) is None:
        return None
    added = _PRIORITIES.get(type(service).__name__.removeprefix("Notify"), {}).get(urgency)
    return (
        apprise.Apprise.instantiate(f"{url}{'&' if '?' in url else '?'}{added}", asset) if added else service
    )


def deliver(url: str, message: dict[str, str] | None) -> str | None:
    """What went wrong, if anything did."""
    said: list[str] = []
    _said.set(said)
    if (service := _with_priority(url, message["urgency"] if message else "emergency")) is None:
        return _UNKNOWN_URL
    if message is None or apprise.Apprise(service).notify(
        title=message["title"],
        body=message["body"],
        notify_type=apprise.NotifyType(_TYPES[message["urgency"]]),
        body_format=apprise.NotifyFormat.TEXT,
    ):
        return None
    text = " ".join(said)
    if status := re.search(r"error=([1-5]\d\d)\b", text):
        return f"the server answered {status[1]}; {_REFUSALS.get(int(status[1]), 'check it and the URL')}"
    if re.search(r"(?i)connection|socket|timed? ?out", text):
        return "the server cannot be reached; check the network and the URL"
    return "the service did not take the message; check the URL"


def _answer(request: dict[str, Any]) -> None:
    try:
        problem = deliver(request["url"], request.get("message"))
    except Exception as error:
        problem = f"Apprise failed ({type(error).__name__}); check the URL"
    os.write(1, json.dumps({"id": request["id"], "problem": problem}).encode() + b"\n")


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group; the daemon ends this
    logging.getLogger().addHandler(_Listener(logging.WARNING))
    apprise.Apprise.instantiate("json://localhost")  # loads every plugin now, not in the first alert
    for line in sys.stdin.buffer:
        threading.Thread(target=_answer, args=(json.loads(line),), daemon=True).start()


if __name__ == "__main__":
    main()
