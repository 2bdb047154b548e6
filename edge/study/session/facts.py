"""`session.json`: what was recorded, with what, and under which settings."""

import os
from pathlib import Path
from typing import Any

import msgspec

from drivers.camera.facts import CameraFacts
from drivers.errors import InputError
from edge.settings import Settings, settings_from_dict, settings_to_dict
from edge.text_file import read_text
from edge.vitals.settings import MonitorSettings

VERSION = 1
FACTS_NAME, SAMPLES_NAME, READINGS_NAME = "session.json", "samples.bin", "readings.jsonl"
MAX_FACTS_BYTES = 1_000_000


class Circumstances(msgspec.Struct, frozen=True, kw_only=True):
    """What Špetlík et al. (2018) ask to be reported, and no device can tell."""

    light: str | None = None
    skin_type: int | None = None
    """Fitzpatrick's, 1 to 6."""
    optics: str | None = None
    condition: str | None = None
    note: str | None = None


class SessionFacts(msgspec.Struct, frozen=True, kw_only=True):
    version: int = VERSION
    nightpulse: str
    started: str
    seconds: int | None = None
    """None until the recording has ended cleanly."""
    circumstances: Circumstances = Circumstances()
    cameras: dict[int, CameraFacts] = {}
    """By the second from which they held: a camera is metered again when the light changes."""
    settings: dict[str, Any]


class _Versioned(msgspec.Struct):
    version: int


def software_version() -> str:
    from importlib import metadata  # slow to import, and only a recording needs it

    try:
        return metadata.version("nightpulse")
    except metadata.PackageNotFoundError:
        return "unknown"


def deciding_settings(settings: MonitorSettings) -> dict[str, Any]:
    """The sections that decide a reading. Sessions get passed on, so nothing says how to reach a camera."""
    table = settings_to_dict(settings, secrets=False)
    for camera in (table["camera"], table.get("second_camera", {})):
        if url := camera.get("url"):
            camera.update(url=f"{url.partition(':')[0]}://camera.invalid", username="", password_file="")
    return {name: table[name] for name in MonitorSettings.__struct_fields__ if name in table}


def settings_of(facts: SessionFacts, folder: Path) -> Settings:
    vision = facts.settings.get("vision")
    if isinstance(vision, dict) and not Path(str(vision.get("face_model"))).is_file():
        # On another machine. Traces need no detector, and video can do with the installed one.
        vision.pop("face_model", None)
    try:
        return settings_from_dict(facts.settings)
    except InputError as error:
        raise InputError(f"{folder / FACTS_NAME}: {error}") from None


def is_session(path: Path) -> bool:
    return os.path.isfile(path / FACTS_NAME)  # noqa: PTH113 (Path.is_file raises for a closed folder)


def save_facts(folder: Path, facts: SessionFacts) -> None:
    """Whole or not at all, whenever the power goes."""
    draft = folder / f"{FACTS_NAME}.new"
    with draft.open("wb") as file:
        file.write(msgspec.json.format(msgspec.json.encode(facts)) + b"\n")
        file.flush()
        os.fsync(file.fileno())
    draft.replace(folder / FACTS_NAME)


def load_facts(folder: Path) -> SessionFacts:
    path = folder / FACTS_NAME
    text = read_text(path, MAX_FACTS_BYTES)
    try:
        version = msgspec.json.decode(text, type=_Versioned).version
        if version > VERSION:
            raise InputError(f"{folder} is a session of version {version}; update nightpulse to read it.")
        return msgspec.json.decode(text, type=SessionFacts, strict=False)
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(f"{path} is damaged ({error}); undo the edit, or copy it again.") from None
