"""`python -m drivers.simulated`: list the scenes, export them with their answers, or time the drawing."""

import argparse
import os
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from drivers.errors import InputError
from drivers.simulated._descriptions import DESCRIPTIONS
from drivers.simulated.camera import frames
from drivers.simulated.case import write_case
from drivers.simulated.scene import Scene
from drivers.simulated.scenes import SCENE_NAMES, scene_named

_LONGEST_S = 86_400
_TIMED_FRAMES = 512


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        if options.command == "list":
            print(_listing(options.describe), flush=True)
            return 0
        scenes = {name: _varied(scene_named(name), options) for name in options.scenes or SCENE_NAMES}
        for name, scene in scenes.items():
            if options.command == "export":
                print(write_case(scene, options.folder, name, scene.seconds, as_trace=options.trace))
            else:
                print(f"{name}: {_frame_ms(scene):.2f} ms of processor time a frame")
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would otherwise complain as it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        print(
            f"cannot write {error.filename or 'the case'}: {error.strerror}; name another folder",
            file=sys.stderr,
        )
        return 2
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m drivers.simulated", description="Simulated scenes.")
    parser.set_defaults(seconds=None, seed=0)
    commands = parser.add_subparsers(dest="command", required=True)
    listing = commands.add_parser("list", help="print the names of the scenes")
    listing.add_argument("--describe", action="store_true", help="also say what happens in each")
    export = commands.add_parser("export", help="write recordings with their known answers")
    export.add_argument("folder", type=Path)
    export.add_argument("--seconds", type=float, help="default: as long as each scene's story")
    export.add_argument("--seed", type=int, default=0)
    export.add_argument("--trace", action="store_true", help="write mean skin colour as CSV, not video")
    for command in (export, commands.add_parser("speed", help="time the drawing")):
        command.add_argument("scenes", nargs="*", help="default: all")
        command.add_argument("--width", type=int, help="in pixels (default: each scene's own)")
    return parser


def _listing(describe: bool) -> str:
    width = max(map(len, SCENE_NAMES))
    return "\n".join(f"{name:{width}}  {DESCRIPTIONS[name]}" if describe else name for name in SCENE_NAMES)


def _varied(scene: Scene, options: argparse.Namespace) -> Scene:
    seconds = scene.seconds if options.seconds is None else options.seconds
    if not 1 <= seconds <= _LONGEST_S:
        raise InputError(f"--seconds {seconds:g} is out of range; use 1 to {_LONGEST_S}")
    try:
        return replace(
            scene.resized(scene.width if options.width is None else options.width),
            seconds=seconds,
            seed=options.seed,
        )
    except ValueError as error:
        raise InputError(str(error)) from None


def _frame_ms(scene: Scene) -> float:
    stream = frames(scene, _TIMED_FRAMES / scene.fps)
    next(stream)
    started = time.process_time()
    count = sum(1 for _ in stream)
    return 1000 * (time.process_time() - started) / count


if __name__ == "__main__":
    sys.exit(main())
