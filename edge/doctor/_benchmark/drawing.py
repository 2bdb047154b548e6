"""Run the simulator in a process of its own, so that neither its time nor its memory is counted."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

_Item = TypeVar("_Item")


@contextmanager
def drawn_apart(draw: Callable[[], Iterable[_Item]]) -> Iterator[Iterator[_Item]]:
    """What `draw` gives, one item ahead at most. It must be something that pickle can carry."""
    command = [sys.executable, "-P", "-m", __name__]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    pipe = subprocess.PIPE
    # In a session of its own, Ctrl-C does not reach it. If we are killed, it ends on the broken pipe.
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment, start_new_session=True) as child:
        assert child.stdin
        try:
            with suppress(BrokenPipeError), child.stdin:
                pickle.dump(draw, child.stdin)
            yield _received(child)
        finally:
            child.kill()


def _received(child: "subprocess.Popen[bytes]") -> Iterator[_Item]:
    assert child.stdout
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            yield pickle.load(child.stdout)
    if status := child.wait():
        raise RuntimeError(f"the simulator ended with status {status}")


def _send() -> None:
    with suppress(BrokenPipeError), open(sys.stdout.fileno(), "wb", closefd=False) as pipe:
        for item in pickle.load(sys.stdin.buffer)():
            pickle.dump(item, pipe, pickle.HIGHEST_PROTOCOL)
            pipe.flush()


if __name__ == "__main__":
    _send()
