"""Each paper's own protocol: its steps on whole recordings, its windows and its statistic."""

from edge.study.validation.protocols._figures import Epoch, Figure, ProtocolResult, protocol_result
from edge.study.validation.protocols._papers import PROTOCOLS
from edge.study.validation.protocols._replay import ProtocolRun, protocol_settings, run_protocols

__all__ = [
    "PROTOCOLS",
    "Epoch",
    "Figure",
    "ProtocolResult",
    "ProtocolRun",
    "protocol_result",
    "protocol_settings",
    "run_protocols",
]
