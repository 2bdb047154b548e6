"""What a notification says: the room, what happened, the value and since when."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from edge.outputs.ledger import Episode, alert_title

Urgency = Literal["emergency", "technical", "quiet"]

_MAX_BODY_CHARACTERS = 1024  # Pushover's limit, the smallest of the services that are documented
_MAX_TITLE_CHARACTERS = 250  # Pushover's again


@dataclass(frozen=True, slots=True)
class Notification:
    title: str
    body: str
    urgency: Urgency


def about(room: str, episodes: Sequence[Episode], urgency: Urgency, page_url: str | None) -> Notification:
    """One for all the episodes, the most pressing of which comes first."""
    titles = ", ".join(alert_title(each.alert) + " (ended)" * (not each.active) for each in episodes)
    lines = [f"{alert_title(e.alert)}: " * (len(episodes) > 1) + _describe(e) for e in episodes]
    link = f"\nAcknowledge: {page_url}" if page_url and urgency != "quiet" else ""
    body = "\n".join(lines)[: _MAX_BODY_CHARACTERS - len(link)] + link
    return Notification(f"{room}: {titles}"[:_MAX_TITLE_CHARACTERS], body, urgency)


def trial(room: str) -> Notification:
    """As loud as the real thing, or it would prove nothing."""
    return Notification(
        f"{room}: Test alert", "This is only a test. An emergency sounds like this.", "emergency"
    )


def _describe(episode: Episode) -> str:
    since = episode.since.astimezone().strftime("%H:%M:%S")
    minutes, seconds = divmod(episode.duration_s, 60)
    lasted = f"{minutes} min" if minutes else f"{seconds} s"
    if not episode.active:
        ending = episode.ending and f"When it ended: {episode.ending}"
        parts = [f"Raised at {since}, for {lasted}.", episode.message, ending]
    elif not episode.duration_s:
        parts = [episode.message, f"Since {since}."]
    else:
        now = "not measured" if episode.value_now is None else f"{episode.value_now:g} {episode.unit}"
        parts = [f"Since {since} ({lasted}).", episode.message, f"Now {now}." * bool(episode.unit)]
    return " ".join(filter(None, parts))
