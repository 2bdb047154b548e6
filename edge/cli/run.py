"""Measure and publish until stopped."""

import argparse
import importlib
import logging
import os
import sys

from edge.cli.options import add_config
from edge.cli.signals import POLL_S, REPLY_S, StopSignals

log = logging.getLogger(__name__)

_CERTIFICATES = "SSL_CERT_FILE"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)


def run(arguments: argparse.Namespace) -> int:
    with StopSignals() as stop:
        from edge.daemon.daemon import Daemon
        from edge.daemon.notify import Notifier
        from edge.pulse.recipe import described
        from edge.settings import load_settings

        settings = load_settings(arguments.config)
        if settings.web.enabled:
            _import_web_server()
        daemon = Daemon(settings, notifier=Notifier(os.environ))
        settings = daemon.page_settings.in_force
        if settings.camera.source == settings.thermal.sensor == "none" and settings.oximeter is None:
            log.warning("no device is set, so nothing can be measured; choose a camera.source.")
        if settings.pulse.chosen:
            log.info("the camera's pulse is measured by the recipe %s.", described(settings.pulse))
        with daemon:
            while not stop.received and not daemon.needs_restart:
                daemon.wait(POLL_S)
            if not stop.received:
                daemon.wait(REPLY_S)
    if not stop.received:
        _start_afresh()
    return 0


def _import_web_server() -> None:
    """On import, aiohttp loads every root certificate for its client, which we never use. They take 2 MB."""
    chosen = os.environ.get(_CERTIFICATES)
    os.environ[_CERTIFICATES] = os.devnull
    try:
        importlib.import_module("aiohttp")
    finally:
        del os.environ[_CERTIFICATES]
        if chosen is not None:
            os.environ[_CERTIFICATES] = chosen


def _start_afresh() -> None:
    """As a new program, since libcamera reads its tuning only once, but under the same process id."""
    log.info("starting again.")
    os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:]])
