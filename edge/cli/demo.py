"""Run the daemon on simulated devices, with its page, and show what an MQTT subscriber receives."""

import argparse
import sys
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

from edge.cli.signals import POLL_S, REPLY_S, StopSignals
from edge.terminal import wrapped


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--scene",
        default="day",
        metavar="NAME",
        help="day (the default), night, crib, or another from `python -m drivers.simulated list --describe`",
    )
    parser.add_argument(
        "--seconds", type=_count, metavar="N", help="stop after this long (default: at Ctrl-C)"
    )
    parser.add_argument(
        "--oximeter",
        action="store_true",
        help="add an oximeter, for SpO2; its rate then outranks the camera's",
    )
    parser.add_argument("--kiosk", action="store_true", help="run as a kiosk; try --scene next-person")
    parser.add_argument(
        "--listen", metavar="ADDRESS:PORT", help="where the page is (default: 127.0.0.1:8750, or a free port)"
    )
    parser.add_argument("--json", action="store_true", help="print each message as it was received")


def run(arguments: argparse.Namespace) -> int:
    with StopSignals() as stop, ExitStack() as stack:
        import msgspec

        from edge.cli._demo_nights import filling
        from edge.cli.demo_setup import Subscriber, demo_settings, page_url
        from edge.daemon.daemon import Daemon
        from edge.outputs.mqtt.embedded_broker import EmbeddedBroker
        from edge.study.table import Table
        from edge.vitals.reading import Reading

        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="nightpulse-demo-")))
        broker = stack.enter_context(EmbeddedBroker())
        settings = demo_settings(
            arguments.scene,
            broker.port,
            folder,
            arguments.listen,
            kiosk=arguments.kiosk,
            oximeter=arguments.oximeter,
        )
        subscriber = stack.enter_context(closing(Subscriber(settings)))
        if settings.keeps_history:
            stack.enter_context(filling(settings.history.path, settings.device.profile))
        running = stack.enter_context(ExitStack())
        daemon = running.enter_context(Daemon(settings))
        devices = [
            "camera",
            *["thermal array"] * (not arguments.kiosk),
            *["oximeter"] * bool(settings.oximeter),
        ]
        for line in (
            f'The scene "{arguments.scene}" is watched by simulated devices: {", ".join(devices)}.',
            f"These readings come from {subscriber.topic} on {settings.mqtt.host}:{broker.port}.",
            f"Open {page_url(settings)} in a browser.",
            *["Its Nights view fills with three simulated weeks."] * settings.keeps_history,
            "The camera needs about 15 s for a heart rate, and a minute for HRV. Ctrl-C stops.",
            "",
        ):
            print(wrapped(line), file=sys.stderr)
        table = Table(with_sensors=True)
        if not arguments.json:
            print(table.heading(), flush=True)
        while not stop.received:
            daemon.wait(0)
            if daemon.needs_restart:
                daemon.wait(REPLY_S)
                running.close()
                daemon = running.enter_context(Daemon(settings))
            if (payload := subscriber.next_payload(POLL_S)) is None:
                continue
            reading = msgspec.json.decode(payload, type=Reading)
            print(payload.decode() if arguments.json else table.row(reading), flush=True)
            if arguments.seconds and reading.t >= arguments.seconds:
                break
    return 0


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError("give a whole number of seconds, from 1")
    return int(text)
