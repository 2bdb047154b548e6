"""Check the settings, devices, broker, notifications and page, and say how to mend each fault."""

import argparse

from edge.cli.options import add_config
from edge.cli.progress import ProgressBar


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument(
        "--benchmark",
        action="store_true",
        help="instead, time this machine on simulated pictures, and say whether it is fast enough",
    )


def run(arguments: argparse.Namespace) -> int:
    from edge.doctor.command import run_benchmark, run_doctor

    if not getattr(arguments, "benchmark", False):
        return run_doctor(arguments.config)
    bar = ProgressBar()
    try:
        return run_benchmark(arguments.config, bar.show, bar.clear)
    finally:
        bar.clear()
