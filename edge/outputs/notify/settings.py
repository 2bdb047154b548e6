"""The [notify] section."""

import re
from typing import Annotated

from msgspec import Meta

from drivers.section import Section

_MAX_URLS = 10
_MAX_URL_CHARACTERS = 1000


class NotifySettings(Section, frozen=True):
    urls: Annotated[
        tuple[str, ...],
        Meta(description="[Apprise URLs](guides/notifications.md) that alerts are sent to; ten at most."),
    ] = ()
    urls_file: Annotated[
        str, Meta(description="A file of more URLs, one on each line, which keeps tokens out of this one.")
    ] = ""
    repeat_s: Annotated[
        int,
        Meta(
            ge=30,
            le=3600,
            description="How often an emergency is sent until it is acknowledged or clears. "
            "After 15 messages the pause is five times as long.",
        ),
    ] = 60
    technical_repeat_s: Annotated[
        int, Meta(ge=60, le=86400, description="How often a technical alert is sent until then.")
    ] = 900
    sound: Annotated[bool, Meta(description="Sound alerts on this machine's loudspeaker.")] = False
    sound_device: Annotated[
        str, Meta(min_length=1, max_length=200, description="The ALSA device, as `aplay -L` lists it.")
    ] = "default"
    heartbeat_url: Annotated[
        str,
        Meta(description="Fetched while readings keep coming, so that its owner can tell when they stop."),
    ] = ""
    heartbeat_every_s: Annotated[int, Meta(ge=10, le=3600, description="How often it is fetched.")] = 60

    def __post_init__(self) -> None:
        _check_urls(self.urls)
        if self.heartbeat_url and not re.fullmatch(r"(?i)https?://[!-~]{1,1000}", self.heartbeat_url):
            raise ValueError("heartbeat_url must start with https:// or http://, and hold no spaces.")


def _check_urls(urls: tuple[str, ...]) -> None:
    """No message quotes a URL: any part of one may be a token."""
    if len(urls) > _MAX_URLS:
        raise ValueError(f"there are over {_MAX_URLS} URLs; remove some.")
    for number, url in enumerate(urls, 1):
        if len(url) > _MAX_URL_CHARACTERS or not re.fullmatch(r"(?i)\s*[a-z0-9]{2,20}://[^\n\r]*\s*", url):
            raise ValueError(
                f"URL {number} is not like ntfys://ntfy.sh/topic; see docs/guides/notifications.md."
            )
