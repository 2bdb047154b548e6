"""What every decoder gives."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from drivers.planes import Pixels

MAX_PIXELS = 7680 * 4320
# A damaged stretch fails read by read and then goes on; at the true end each try costs nothing.
MAX_FAILED_READS = 250


@dataclass(frozen=True, slots=True)
class Picture:
    stamp_s: float | None
    pixels: Pixels
    lost_before: int = 0
    """How many just before it could not be decoded."""


class Decoder(Protocol):
    def pictures(self) -> Iterator[Picture]:
        """Can be gone through once."""

    def close(self) -> None: ...
