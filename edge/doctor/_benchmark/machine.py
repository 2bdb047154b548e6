"""What this machine is, in the words that its owner knows it by."""

import os
import platform
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self


@dataclass(frozen=True, slots=True)
class Machine:
    model: str
    cores: int
    memory_mb: float

    @classmethod
    def this_one(cls, cpuinfo: Path = Path("/proc/cpuinfo")) -> Self:
        text = ""
        with suppress(OSError):
            text = cpuinfo.read_text(errors="replace")
        # A Pi names its board as "Model". A PC has only its processor's name.
        named = (re.search(rf"^{key}\s*: *(.+)", text, re.MULTILINE) for key in ("Model", "model name"))
        model = next((" ".join(match[1].split()) for match in named if match), platform.system())
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return cls(model, cores, os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e6)

    def __str__(self) -> str:
        return (
            f"{self.model}, {self.cores} core{'s' * (self.cores > 1)}, {self.memory_mb:.0f} MB, "
            f"{platform.machine()}, Python {platform.python_version()}"
        )
