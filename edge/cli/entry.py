"""Choose the command, and turn whatever stops it into one line and an exit status.

Commands import what they need inside `run`: `--help` stays quick, the daemon loads nothing that it
does not use, and numpy starts only after its thread count has been set.
"""

import argparse
import io
import logging
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from drivers.camera.network.address import holds_url
from drivers.errors import DeviceError, InputError
from edge.cli import analyze, demo, doctor, history, pair, record, run, test_alert, validate, ward
from edge.cli._imports import uncollected
from edge.cli.logs import start_logging

log = logging.getLogger(__name__)

COMMANDS = (run, demo, analyze, record, validate, doctor, test_alert, pair, history, ward)
EXIT_FAILED = 1
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130
THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENCV_FOR_THREADS_NUM")


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(EXIT_BAD_INPUT, f"nightpulse: {_without_urls(message)}; see `{self.prog} --help`.\n")


def build_parser(chosen: str | None) -> Parser:
    parser = Parser(
        prog="nightpulse",
        description="Contactless heart rate, HRV and breathing, published over MQTT. Not a medical device.",
    )
    is_asked = chosen is None or chosen.startswith("-")
    parser.add_argument("--version", action="version", version=f"nightpulse {_version()}" if is_asked else "")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in COMMANDS:
        name = module.__name__.rpartition(".")[2].replace("_", "-")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        command.set_defaults(run_command=module.run)
        if name == chosen:
            module.add_arguments(command)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    # The arrays are small, so worker threads would only spin, and each costs memory.
    for variable in THREAD_VARIABLES:
        os.environ.setdefault(variable, "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    start_logging()
    try:
        with uncollected():
            arguments = build_parser(words[0] if words else None).parse_args(words)
        status: int = arguments.run_command(arguments)
        sys.stdout.flush()
    except InputError as error:
        message = str(error)
        for word in filter(holds_url, words):
            message = message.replace(word, "that URL").replace(str(Path(word)), "that URL")
        log.error("%s", message)
        return EXIT_BAD_INPUT
    except DeviceError as error:
        log.error("%s", error)
        return EXIT_FAILED
    except BrokenPipeError:
        _discard_output()
        return 0
    except OSError as error:
        log.error("stopped by the system: %s", error)
        _discard_output()
        return EXIT_FAILED
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED
    return status


def _without_urls(message: str) -> str:
    """A camera's URL may hold a password, and that may hold spaces."""
    return re.sub(r"\S*://.*", "a URL", message)


def _discard_output() -> None:
    """Or Python would fail once more, with a traceback, when it flushes on the way out."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _version() -> str:
    from importlib import metadata  # it brings the whole of `email` with it

    try:
        return metadata.version("nightpulse")
    except metadata.PackageNotFoundError:
        return "(not installed)"
