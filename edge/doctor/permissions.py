"""May the account that runs the daemon use its devices and its folder.

Under sudo everything opens, which says nothing about the service. So the modes are judged for its account.
"""

import grp
import os
import pwd
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from edge.doctor.finding import Finding
from edge.outputs.mqtt.credentials import INSTALLED_PASSWORD
from edge.outputs.web.credentials import INSTALLED_SECRET
from edge.settings import Settings
from edge.settings.loading import INSTALLED_SETTINGS, INSTALLED_STATE

SERVICE_USER = "nightpulse"
SERVICE_GROUPS = ("video", "i2c", "dialout", "audio")
# By the unit's ProtectHome and PrivateTmp.
_HIDDEN_FROM_SERVICE = ("/home", "/root", "/run/user", "/tmp", "/var/tmp")
_DROP_INS = Path("/etc/systemd/system/nightpulse.service.d")
READ_WRITE, WRITE_ENTER = os.R_OK | os.W_OK, os.W_OK | os.X_OK


@dataclass(frozen=True, slots=True)
class Account:
    name: str
    uid: int
    gids: frozenset[int]
    hidden: tuple[str, ...] = ()
    """Folders that its sandbox keeps from it."""
    writable: tuple[str, ...] = ("/",)

    def hiding(self, path: Path) -> str | None:
        return next((folder for folder in self.hidden if path.is_relative_to(folder)), None)

    def may(self, path: Path, access: int) -> bool:
        if self.uid == os.geteuid():
            return os.access(path, access)
        status = path.stat()
        shift = 6 if status.st_uid == self.uid else 3 if status.st_gid in self.gids else 0
        return status.st_mode >> shift & access == access


def daemon_account(config_path: Path | None) -> Account:
    """The service's account for the service's settings, and otherwise this one."""
    if config_path and config_path.resolve().is_relative_to(INSTALLED_SETTINGS):
        with suppress(KeyError):
            user = pwd.getpwnam(SERVICE_USER)
            unit_gids = {group.gr_gid for group in grp.getgrall() if group.gr_name in SERVICE_GROUPS}
            return Account(
                SERVICE_USER,
                user.pw_uid,
                frozenset({*os.getgrouplist(SERVICE_USER, user.pw_gid), *unit_gids}),
                _HIDDEN_FROM_SERVICE,
                _writable_by_service(),
            )
    name = str(os.geteuid())
    with suppress(KeyError):
        name = pwd.getpwuid(os.geteuid()).pw_name
    return Account(name, os.geteuid(), frozenset(os.getgroups()))


def _writable_by_service() -> tuple[str, ...]:
    folders = [str(INSTALLED_STATE)]
    for drop_in in _DROP_INS.glob("*.conf"):
        with suppress(OSError):
            for names in re.findall(r"(?m)^\s*ReadWritePaths\s*=(.*)", drop_in.read_text(errors="replace")):
                folders += [name.strip('"').lstrip("-+") for name in names.split()]
    return tuple(folders)


def check_permissions(settings: Settings, nodes: list[Path], account: Account) -> Iterator[Finding]:
    present = [node for node in nodes if node.exists()]
    if refused := [node for node in present if not account.may(node, READ_WRITE)]:
        for mend, node in {_mend(node, account): node for node in reversed(refused)}.items():
            yield Finding("fault", f"user {account.name} may not use {node}; {mend}")
    elif present:
        yield Finding("ok", f"user {account.name} may use the devices")
    for path in _files_read(settings):
        if os.path.isfile(path) and (remedy := _reading_mend(path.resolve(), account)):  # noqa: PTH113
            yield Finding("fault", f"user {account.name} may not read {path}; {remedy}")
    if settings.keeps_history:
        yield _history(Path(settings.history.path).absolute(), account)


def _files_read(settings: Settings) -> list[Path]:
    mqtt, web = settings.mqtt, settings.web
    names = [settings.notify.urls_file, settings.vision.face_model]
    for camera in filter(None, (settings.camera, settings.second_camera)):
        names += [camera.password_file, camera.tuning, camera.path if camera.source == "file" else ""]
    # The installer's two secrets reach the service as credentials.
    if mqtt.enabled:
        names += [mqtt.ca_file, mqtt.cert_file, mqtt.key_file]
        names += [mqtt.password_file] * (Path(mqtt.password_file) != INSTALLED_PASSWORD)
    if web.enabled:
        names += [web.cert_file, web.key_file]
        names += [web.secret_file] * (Path(web.secret_file) != INSTALLED_SECRET)
    return [Path(name) for name in dict.fromkeys(names) if name]


def _reading_mend(path: Path, account: Account) -> str | None:
    if folder := account.hiding(path):
        return f"the service's sandbox hides {folder}, so move it to {INSTALLED_SETTINGS}"
    if closed := next((folder for folder in path.parents if not account.may(folder, os.X_OK)), None):
        return f"it may not enter {closed}, so move it to {INSTALLED_SETTINGS}"
    if not account.may(path, os.R_OK):
        return f"run `sudo chgrp {account.name}` and `sudo chmod 640` on it"
    return None


def _mend(node: Path, account: Account) -> str:
    status = node.stat()
    if status.st_gid != 0 and status.st_mode >> 3 & READ_WRITE == READ_WRITE:
        with suppress(KeyError):
            group = grp.getgrgid(status.st_gid).gr_name
            return f"run `sudo usermod -aG {group} {account.name}` and log in again"
    return "copy systemd/70-nightpulse.rules to /etc/udev/rules.d and reboot"


def _history(path: Path, account: Account) -> Finding:
    if hidden := account.hiding(path):
        return Finding("fault", f"the service's sandbox hides {hidden}; change history.path")
    if not any(map(path.is_relative_to, account.writable)):
        return Finding(
            "fault", f"the service's sandbox keeps it from writing {path}; see docs/guides/service.md"
        )
    # Unlike Path.exists, this does not raise inside a folder that may not be entered.
    folder = next(parent for parent in path.parents if os.path.lexists(parent))
    if not folder.is_dir() or os.path.isdir(path):  # noqa: PTH112
        return Finding("fault", f"{path} cannot be a file; correct history.path")
    if not account.may(folder, WRITE_ENTER) or (os.path.lexists(path) and not account.may(path, READ_WRITE)):
        return Finding(
            "fault", f"user {account.name} may not write {path}; change its owner, or history.path"
        )
    return Finding("ok", f"user {account.name} may write {path}")
