"""Bytes and their arrival times in, believable time-stamped samples out. No I/O."""

import math
from dataclasses import replace

from drivers.oximeter.clock import SampleClock
from drivers.oximeter.packets import Packet
from drivers.oximeter.protocols import OximeterProtocol
from drivers.samples import OximeterSample

# One random byte in 32 starts something shaped like a packet; six in a row do not happen.
# Only the HID protocol has a checksum. In the others, so many unbroken packets must follow any damage, and a
# leap in a number must be repeated.
PROVING_RUN = 6
# The numbers are averages that move slowly, so a leap is a flipped bit until it is repeated.
LEAP_BPM = 7
LEAP_SPO2_PCT = 3
# A reading rides on the next wave sample, to keep the stamps even, unless the wave stops this long.
NO_WAVE_S = 1.2


class SampleStream:
    def __init__(self, protocol: OximeterProtocol) -> None:
        self._parser = protocol.parser()
        self._checksummed = protocol.checksummed
        self._clock = SampleClock(protocol.rate_hz)
        self._unproven: list[Packet] | None = None
        self._last_pulse_bpm: float | None = None
        self._last_spo2_pct: float | None = None
        self._rider: Packet | None = None
        self._rider_t = self._wave_t = self._last_t = -math.inf
        self.heard_t = -math.inf
        """When a believable packet last arrived."""

    def feed(self, data: bytes, now: float) -> list[OximeterSample]:
        packets = self._parser.feed(data)
        if not self._checksummed:
            packets = [self._without_leaps(proven) for packet in packets for proven in self._prove(packet)]
        paced = []
        for packet in packets:
            self.heard_t = now
            if packet.paced:
                paced.append(self._with_rider(packet))
                self._wave_t = now
            else:
                self._rider, self._rider_t = packet, now
        stamped = self._clock.stamp(paced, now)
        if self._rider and now - self._wave_t >= NO_WAVE_S:
            stamped.append((self._rider_t, self._rider))
            self._rider = None
        samples = []
        for t, packet in stamped:
            if t > self._last_t:
                samples.append(
                    OximeterSample(t, packet.pleth, packet.pulse_bpm, packet.spo2_pct, packet.finger_out)
                )
                self._last_t = t
        return samples

    def _prove(self, packet: Packet) -> list[Packet]:
        """After damage, hold packets back until an unbroken run shows that they are real."""
        if packet.after_damage:
            self._unproven = []
        if self._unproven is None:
            return [packet]
        self._unproven.append(packet)
        if len(self._unproven) < PROVING_RUN:
            return []
        proven, self._unproven = self._unproven, None
        return proven

    def _without_leaps(self, packet: Packet) -> Packet:
        leapt = _leapt(self._last_pulse_bpm, packet.pulse_bpm, LEAP_BPM) or _leapt(
            self._last_spo2_pct, packet.spo2_pct, LEAP_SPO2_PCT
        )
        self._last_pulse_bpm = packet.pulse_bpm or self._last_pulse_bpm
        self._last_spo2_pct = packet.spo2_pct or self._last_spo2_pct
        return replace(packet, pulse_bpm=None, spo2_pct=None) if leapt else packet

    def _with_rider(self, packet: Packet) -> Packet:
        rider, self._rider = self._rider, None
        if rider is None or packet.finger_out:
            return packet
        if rider.finger_out:
            return Packet(finger_out=True, lost_before=packet.lost_before)
        lost = packet.lost_before + rider.lost_before
        return replace(packet, pulse_bpm=rider.pulse_bpm, spo2_pct=rider.spo2_pct, lost_before=lost)


def _leapt(before: float | None, after: float | None, limit: float) -> bool:
    return before is not None and after is not None and abs(after - before) > limit
