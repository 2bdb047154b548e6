"""`nightpulse doctor`: run every check, whatever the others find."""

import os
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

from msgspec.structs import replace

from drivers.camera.settings import CameraSettings
from drivers.errors import DeviceError, InputError
from drivers.samples import DeviceName
from drivers.thermal.settings import ThermalSettings
from edge.daemon.framing import FramingKeeper
from edge.daemon.page_settings import PageSettings
from edge.daemon.wiring import build_devices
from edge.doctor._channels import check_channels
from edge.doctor._memory import check_memory
from edge.doctor.camera import check_camera
from edge.doctor.finding import Check, Finding, Verdict
from edge.doctor.holders import Holders
from edge.doctor.page import check_page
from edge.doctor.permissions import check_permissions, daemon_account
from edge.doctor.sensors import check_oximeter, check_thermal
from edge.outputs.mqtt.connection import check_broker
from edge.outputs.mqtt.failures import BrokerError
from edge.pulse.settings import PulseSettings
from edge.settings import Settings, load_settings
from edge.terminal import wrapped
from edge.vitals.kiosk.settings import KioskSettings


def run_doctor(config_path: Path | None, holders: Holders | None = None) -> int:
    """0 if nothing is wrong, 1 for faults, 2 for settings that cannot be used."""
    return _report(partial(_checks, config_path, holders))


def run_benchmark(
    config_path: Path | None,
    show_progress: Callable[[float, int], None] = lambda share, seconds: None,
    clear_progress: Callable[[], None] = lambda: None,
) -> int:
    """The same report and statuses, on this machine's speed alone. No device or broker is touched."""
    return _report(partial(_benchmark_checks, config_path, show_progress), clear_progress)


def _report(
    make_checks: Callable[[], dict[str, Check]], before_line: Callable[[], None] = lambda: None
) -> int:
    try:
        checks = make_checks()
    except InputError as error:
        print(f"nightpulse: {error}", file=sys.stderr)
        return 2
    except Exception as error:
        print(f"nightpulse: {_unforeseen(error)}.", file=sys.stderr)
        return 1
    verdicts: Counter[Verdict] = Counter()
    for topic, check in checks.items():
        for finding in _findings(check):
            verdicts[finding.verdict] += 1
            verdict = "FAULT" if finding.verdict == "fault" else finding.verdict
            before_line()
            print(wrapped(finding.text, f"{verdict:<8}{topic:<15}"), flush=True)
    print(_summary(verdicts["fault"], verdicts["skipped"]))
    return 1 if verdicts["fault"] else 0


def _in_force(config_path: Path | None) -> tuple[Settings, FramingKeeper, PageSettings]:
    """The settings as the daemon would have them, with what was set and drawn on the page."""
    page = PageSettings(load_settings(config_path))
    settings = page.load()
    framing = FramingKeeper(settings)
    framing.load()
    return replace(settings, vision=framing.vision), framing, page


def _benchmark_checks(config_path: Path | None, progress: Callable[[float, int], None]) -> dict[str, Check]:
    from edge.doctor._benchmark.cases import Benchmark

    settings, _, page = _in_force(config_path)
    findings = [_settings_source(config_path, settings)]
    if _is_hidden(page):
        findings.append(
            Finding("note", "what was set on the page cannot be read without sudo, so it is left out")
        )
    return {"settings": lambda: findings, **Benchmark(settings, progress).checks()}


def _checks(config_path: Path | None, holders: Holders | None) -> dict[str, Check]:
    settings, framing, page = _in_force(config_path)
    nodes = _device_nodes(settings)
    every_node = [node for of_device in nodes.values() for node in of_device]
    return {
        "settings": partial(_check_settings, config_path, settings, bool(nodes), framing, page),
        "permissions": partial(check_permissions, settings, every_node, daemon_account(config_path)),
        **{name: partial(_check_device, name, settings, nodes[name], holders or Holders()) for name in nodes},
        "broker": partial(_check_broker, settings),
        "alerts": partial(check_channels, settings),
        "page": partial(check_page, settings),
        "memory": check_memory,
    }


def _findings(check: Check) -> Iterator[Finding]:
    try:
        yield from check()
    except (DeviceError, InputError, BrokerError) as error:
        yield Finding("fault", str(error))
    except OSError as error:
        yield Finding("fault", f"could not be checked ({error}); run this with sudo")
    except Exception as error:
        yield Finding("fault", _unforeseen(error))


def _unforeseen(error: Exception) -> str:
    return f"the check failed ({type(error).__name__}: {error}); please report this"


def _summary(faults: int, skipped: int) -> str:
    found = f"{faults} fault{'s' * (faults > 1)} to mend." if faults else "No faults found."
    return f"\n{found}" + (f" {skipped} not checked." if skipped else "")


def _device_nodes(settings: Settings) -> dict[DeviceName, list[Path]]:
    """Each device in use, with the files that it is reached through."""
    thermal, oximeter = settings.thermal, settings.oximeter
    nodes: dict[DeviceName, list[Path]] = {}
    for camera in filter(None, (settings.camera, settings.second_camera)):
        if camera.source == "pi":
            nodes[camera.role] = sorted([*Path("/dev").glob("media*"), *Path("/dev/dma_heap").glob("*")])
        elif camera.source != "none":
            nodes[camera.role] = [Path(camera.device)] if camera.source == "usb" else []
    if thermal.sensor != "none":
        nodes["thermal"] = [] if thermal.sensor == "simulated" else [Path(f"/dev/i2c-{thermal.bus}")]
    if oximeter is not None:
        nodes["oximeter"] = [] if oximeter.port == "simulated" else [Path(oximeter.port)]
    return nodes


def _settings_source(path: Path | None, settings: Settings) -> Finding:
    source = path or "built-in values (name a file with --config)"
    return Finding("ok", f"{source}: device {settings.device.id}, profile {settings.device.profile}")


def _is_hidden(page: PageSettings) -> bool:
    return os.path.lexists(page.path) and not os.access(page.path, os.R_OK)


def _check_settings(
    path: Path | None, settings: Settings, has_device: bool, framing: FramingKeeper, page: PageSettings
) -> Iterator[Finding]:
    yield _settings_source(path, settings)
    if framing.framing.source == "page":
        yield Finding("note", f"the zone and region drawn on the page replace the file's; see {framing.path}")
    if _is_hidden(page):
        yield Finding("fault", "what was set on the page cannot be read, so it is not checked; use sudo")
    if groups := ", ".join(page.changed_groups).replace("_", " "):
        yield Finding("note", f"set on the page, in place of the file's: {groups}")
    if missing := settings.missing_channel():
        yield Finding("fault", missing)
    if not has_device:
        yield Finding("fault", "no device is in use; set camera.source, or add [thermal] or [oximeter]")


def _check_device(
    name: DeviceName, settings: Settings, nodes: list[Path], holders: Holders
) -> Iterable[Finding]:
    if held := holders.of(nodes):
        return [held]
    # Built alone, so that a camera which cannot be set up does not hide the other devices' state.
    alone = replace(
        settings,
        camera=settings.camera
        if name == "camera"
        else CameraSettings(source="none", scene=settings.camera.scene),
        second_camera=settings.second_camera if name == "second_camera" else None,
        pulse=PulseSettings(),
        kiosk=KioskSettings(),
        thermal=settings.thermal if name == "thermal" else ThermalSettings(),
        oximeter=settings.oximeter if name == "oximeter" else None,
    )
    device = build_devices(alone)[name]
    if name == "camera":
        return check_camera(device, settings)
    if name == "second_camera" and settings.second_camera:
        return check_camera(device, replace(settings, camera=settings.second_camera, second_camera=None))
    return check_thermal(device) if name == "thermal" else check_oximeter(device)


def _check_broker(settings: Settings) -> Iterator[Finding]:
    yield Finding("ok", check_broker(settings.mqtt) if settings.mqtt.enabled else "not in use")
