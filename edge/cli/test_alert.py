"""Send a test alert by every channel, and report on each."""

import argparse

from edge.cli.options import add_config
from edge.terminal import wrapped


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)


def run(arguments: argparse.Namespace) -> int:
    from contextlib import closing

    from edge.daemon.page_settings import PageSettings
    from edge.daemon.wiring import try_channels
    from edge.outputs.ledger import AlertLedger
    from edge.outputs.notify.output import NotifyOutput
    from edge.settings import load_settings

    settings = PageSettings(load_settings(arguments.config)).load()
    with closing(NotifyOutput(settings.notify, settings.device, AlertLedger())) as notify:
        problems = try_channels(settings, notify)
    for name, problem in problems.items():
        done = {"sound": "played", "broker": "the broker took it"}.get(name, "the server took it")
        print(wrapped(problem or done, f"{'FAULT' if problem else 'ok':<8}{name:<14} "))
    if not problems:
        print(
            wrapped("No channel is set up, so no alert can reach anybody. See docs/guides/notifications.md.")
        )
    return 1 if not problems or any(problems.values()) else 0
