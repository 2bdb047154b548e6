"""Generated nights, and the bounds in docs/guides/alerts.md that every second of them must keep."""

import random

from tests.edge.vitals.occupancy.bedroom import Bedroom

PAUSE_S = 20
HEART_RATE_S = 5
UNMEASURED_S = 60
UNMEASURED_AFTER_MOVEMENT_S = 120
DARK_S = 120
FAULT_S = 10
RESETTLING_S = 20
UNSTORED_S = 2  # of a delay that had only just begun at a restart


class Auditor:
    """Knows the truth, and counts only the seconds in which the monitor runs."""

    def __init__(self):
        self.active = set()
        self.owes_watch = False
        self.unmeasured_s = self.slow_heart_s = self.dark_s = self.fault_s = self.moved_ago_s = 0
        self.bounds_reached = set()

    def __call__(self, room, events):
        reading = room.reading
        for event in events:
            assert (event.alert in self.active) == (event.state == "cleared"), event
            assert event.message
            self.active ^= {event.alert}
        assert self.active == set(reading.alerts)

        if reading.t == 1:
            self.unmeasured_s, self.dark_s = (
                max(s - UNSTORED_S, 0) for s in (self.unmeasured_s, self.dark_s)
            )
        measured = (reading.heart_rate_bpm, reading.breathing_rate_per_min) != (None, None)
        self.owes_watch = measured or (self.owes_watch and room.in_bed and room.camera != "paused")
        assert not self.owes_watch or reading.occupancy in ("occupied", "lost")
        self.moved_ago_s = 0 if reading.moving else self.moved_ago_s + 1
        self.unmeasured_s = self.unmeasured_s + 1 if self.owes_watch and not measured else 0
        self.slow_heart_s = self.slow_heart_s + 1 if reading.heart_rate_bpm == 60 else 0
        self.dark_s = self.dark_s + 1 if room.camera == "dark" and not measured else 0
        self.fault_s = self.fault_s + 1 if room.camera == "fault" else 0
        watched_pause = self.owes_watch and room.knows_chest and room.camera == "sees"
        calm = self.moved_ago_s > RESETTLING_S
        for bound, is_due, alert in (
            ("pause", watched_pause and room.still_s >= PAUSE_S, "no_breathing_movement"),
            ("heart", self.slow_heart_s > HEART_RATE_S + 1, "heart_rate_low"),
            ("still", calm and self.unmeasured_s > UNMEASURED_S + 1, "monitoring_lost"),
            ("restless", self.unmeasured_s > UNMEASURED_AFTER_MOVEMENT_S + 1, "monitoring_lost"),
            ("dark", self.dark_s > DARK_S + 1, "monitoring_lost"),
            ("fault", self.fault_s > FAULT_S + 1, "camera_fault"),
        ):
            if is_due:
                self.bounds_reached.add(bound)
                assert alert in reading.alerts, (bound, room.clock_s, room.log)


def _restart(room, chance):
    off_s = chance.choice([1, 5, 40])
    room.restart(off_s, clock_says_s=chance.choice([off_s, off_s, None, -7200, off_s + 900]))


def _come_or_go(room, _):
    return room.lift_out() if room.in_bed else room.put_down()


MISHAPS = (
    _restart,
    _restart,
    _come_or_go,
    lambda room, chance: room.turn(chance.randint(1, 30), loses_chest=chance.random() < 0.5),
    lambda room, chance: room.visit(chance.randint(1, 20)),
    lambda room, _: room.wait(0, breathes=not room.breathes),
    lambda room, chance: room.wait(0, heart_bpm=chance.choice([60, 130])),
    lambda room, chance: room.wait(0, camera=chance.choice(["dark", "view_changed", "fault", "paused"])),
    lambda room, _: room.wait(0, camera="sees"),
    lambda room, chance: room.wait(0, oximeter=chance.choice([None, "on", "off", "fault"])),
)


def troubled_night(seed):
    """Anything, in any order. Returns the bounds that were put to the test."""
    chance, auditor = random.Random(seed), Auditor()
    room = Bedroom(in_bed=chance.random() < 0.8, camera=chance.choice(["sees"] * 4 + ["dark"]))
    room.wait(20, on_second=auditor)
    for _ in range(10):
        chance.choice(MISHAPS)(room, chance)
        room.wait(chance.choice([1, 3, 8, 15, 30, 70]))
    # Whatever has happened, there is a way out of it.
    if chance.random() < 0.5:
        room.wait(25, in_bed=True, breathes=True, heart_bpm=130, camera="sees", oximeter="on")
    else:
        room.wait(6, in_bed=False, camera="sees", oximeter=None).say_empty().wait(2)
    assert room.reading.alerts == (), room.log
    return auditor.bounds_reached


def _catch_breath(room, chance):
    room.wait(chance.randint(1, 15), breathes=False).wait(0, breathes=True)


def _blink(room, chance):
    room.wait(chance.randint(1, 4), camera=chance.choice(["dark", "view_changed", "fault"]))
    room.wait(0, camera="sees")


HARMLESS = (
    _come_or_go,
    _catch_breath,
    _blink,
    lambda room, chance: room.restart(chance.randint(1, 30), clock_says_s=chance.choice([..., None, -7200])),
    lambda room, chance: room.turn(chance.randint(1, 60), loses_chest=chance.random() < 0.5),
    lambda room, chance: room.visit(chance.randint(1, 40)),
    lambda room, chance: room.wait(chance.randint(1, 90), camera="paused").wait(0, camera="sees"),
)


def calm_night(seed):
    chance = random.Random(seed)
    room = Bedroom().wait(20, on_second=Auditor(), oximeter=chance.choice([None, "on"]))
    for _ in range(6):
        chance.choice(HARMLESS)(room, chance)
        room.wait(chance.randint(16, 40))
    assert room.log == [], (seed, room.log)
