from dataclasses import replace

import numpy as np
import pytest

from edge.dsp.filters import smooth
from edge.pulse.rate._estimator import PulseEstimate
from edge.vision.geometry import contains
from tests.edge.breathing.made_up import (
    ADULT,
    CHEST,
    CORNER,
    INFANT,
    PICTURE,
    breath,
    rates,
    region,
    traces,
    watch,
)


def all_near(found, rate_per_min, error=0.5):
    return found == pytest.approx([rate_per_min] * len(found), abs=error)


@pytest.mark.parametrize(
    ("rate", "band", "fps"),
    [(6, ADULT, 10), (13, ADULT, 7.5), (45, ADULT, 30), (24, INFANT, 5), (80, INFANT, 7.5)],
)
def test_rates_across_the_band(rate, band, fps):
    states = watch(traces(60, (CHEST, breath(rate)), fps=fps, seed=rate), band)
    assert all_near(rates(states, 50 if rate == 6 else 30), rate)
    assert states[60].absent_s == 0
    assert states[60].box == pytest.approx((0.4, 7 / 15, 0.2, 4 / 15), abs=0.07)


@pytest.mark.parametrize(("rate", "seconds"), [(14, 14), (40, 8)])
def test_breathing_is_seen_after_a_few_breaths(rate, seconds):
    assert watch(traces(seconds, (CHEST, breath(rate))))[seconds].seen


def test_the_rate_is_the_mean_of_thirty_seconds():
    def speeding_up(t):
        return 0.3 * np.sin(np.pi / 30 * (30 * t + 0.15 * t * t))

    assert watch(traces(70, (CHEST, speeding_up)), INFANT)[70].rate_per_min == pytest.approx(46.5, abs=1)


@pytest.mark.parametrize("rate", [8, 14, 40])
def test_a_pause_is_timed_and_the_rate_returns(rate):
    states = watch(traces(130, (CHEST, breath(rate, pause=(60, 90)))))
    assert set(rates(states, 60 + max(12, 120 / rate), 90)) == {None}
    assert not states[80].seen
    assert 23 < states[85].absent_s < 30
    assert states[105].absent_s == 0
    assert all_near(rates(states, 95 + 180 / rate), rate, error=1)


def test_short_pauses_do_not_add_up():
    def periodic(t):
        return breath(45)(t) * (t < 40 or t % 16 < 8)

    states = watch(traces(120, (CHEST, periodic)), INFANT)
    assert 7 < max(state.absent_s or 0 for state in states.values()) < 13


def test_breathing_that_grows_shallow_is_no_pause():
    states = watch(traces(100, (CHEST, lambda t: breath(30, 3 if t < 40 else 0.5)(t))))
    assert max(state.absent_s or 0 for state in states.values()) < 15
    assert all_near(rates(states, 70), 30)


@pytest.mark.parametrize(("pattern", "size_px"), [(CHEST, 0.5), (region((5, 13), (6, 14), across=1), 4)])
def test_a_twitch_does_not_end_a_pause(pattern, size_px):
    twitch = pattern, lambda t: size_px * (52 < t < 53)
    states = watch(traces(65, (CHEST, breath(30, pause=(40, 99))), twitch))
    assert states[65].absent_s > 23


def test_somebody_else_does_not_stand_in_for_breathing_that_stopped():
    parent = (CORNER, breath(17, 1.0))
    states = watch(traces(110, (CHEST, breath(40, pause=(40, 200))), parent), INFANT)
    assert all_near(rates(states, 30, 40), 40)
    assert set(rates(states, 52)) == {None}
    assert states[110].absent_s > 68


def test_stillness_is_counted_from_the_last_movement():
    states = watch(traces(70, (CHEST, breath(30, pause=(40, 99)))), moving=lambda t: 48 <= t <= 50)
    assert states[49].absent_s is None
    assert states[70].absent_s == 20


@pytest.mark.parametrize("blindness", ["repeated", "settling", "silent"])
def test_a_blind_camera_gives_neither_a_rate_nor_a_pause(blindness):
    stream = list(traces(70, (CHEST, breath(30))))
    if blindness == "silent":
        stream = stream[:400] + stream[-1:]
    else:
        stream[400:] = [replace(trace, **{blindness: True}) for trace in stream[400:]]
    states = watch(stream)
    assert states[39].rate_per_min
    assert {(state.rate_per_min, state.absent_s) for t, state in states.items() if t > 42} == {(None, None)}


def test_lost_frames_and_a_broken_value_do_no_harm():
    stream = list(traces(50, (CHEST, breath(30)), fps=30))
    stream[600].scene.shift_px[8, 9] = stream[601].scene.shift_px[8, 9] = np.nan
    kept = np.random.default_rng(1).random(len(stream)) > 0.3
    assert all_near(rates(watch(trace for trace, keep in zip(stream, kept, strict=True) if keep), 30), 30)


@pytest.mark.parametrize(
    "movements",
    [
        (),
        ((PICTURE, breath(30, 2)),),
        ((CHEST, breath(100, 2)),),
        ((CHEST, breath(30, 4)), (region((7, 11), (8, 12), 1, 0), lambda t: breath(30, 3)(t + 0.5))),
        ((CHEST, lambda t: 0.4 * t),),
        ((CHEST, breath(10)),),
    ],
    ids=["noise", "shake", "too fast", "in circles", "creeping", "a mobile"],
)
def test_what_is_not_breathing(movements):
    states = watch(traces(70, *movements, (CHEST, lambda t: 0)), INFANT)
    assert {(state.rate_per_min, state.absent_s, state.seen) for state in states.values()} == {
        (None, None, False)
    }


def shadows(seed):
    """Large random movements that agree only in part, as of a hand's shadow on a wall."""
    random = np.random.default_rng(seed)

    def wandering(size_px):
        path = smooth(np.convolve(random.normal(size=400), np.exp(-np.arange(100) / 20), "valid"), 1)
        return lambda t: size_px / path.std() * path[round(10 * t)]

    area = region((4, 12), (6, 14), 1, 1)
    return [
        (CHEST, wandering(2)),
        *((area * random.normal(size=area.shape), wandering(0.6)) for _ in range(20)),
    ]


@pytest.mark.parametrize("seed", range(2, 8))
def test_passing_shadows_do_not_breathe(seed):
    assert set(rates(watch(traces(30, *shadows(seed), seed=seed)))) == {None}


def test_a_breath_is_found_under_shake_and_sway():
    body = region((3, 11), (8, 12))
    sway = np.cumsum(np.random.default_rng(2).normal(0, 0.5, 62))
    movements = (CHEST, breath(16)), (PICTURE, breath(27, 3)), (body, lambda t: np.interp(t, range(62), sway))
    assert all_near(rates(watch(traces(60, *movements)), 30), 16)


def test_a_chest_may_fill_most_of_the_picture():
    assert all_near(rates(watch(traces(40, (region((4, 15), (0, 20)), breath(18)))), 30), 18)


def test_only_the_zone_is_watched():
    zone, outside = (0.3, 0.3, 0.5, 0.6), (CORNER, breath(40, 2))
    assert set(rates(watch(traces(40, outside), zone=zone))) == {None}
    state = watch(traces(40, outside, (CHEST, breath(15))), zone=zone)[40]
    assert state.rate_per_min == pytest.approx(15, abs=0.5)
    assert contains(zone, *state.box[:2])


def test_the_jolt_of_each_heartbeat_is_not_breathing():
    stream = list(traces(40, (CHEST, breath(66, 0.4))))
    assert set(rates(watch(stream, INFANT, pulse=PulseEstimate(66)))) == {None}
    assert all_near(rates(watch(stream, INFANT, pulse=PulseEstimate(130)), 30), 66)


def uneven(breaths, depth_px=1.2):
    """Each breath is a start, a length and a share of the depth; the chest rests between them."""
    return lambda t: sum(
        depth_px * share * np.sin(np.pi * (t - start) / length) ** 2
        for start, length, share in breaths
        if start <= t < start + length
    )


@pytest.mark.parametrize("seed", range(3))
def test_three_or_four_breaths_and_then_none_is_a_pause_each_time(seed):
    random, breaths, pauses, t = np.random.default_rng(seed), [], [], 10.0
    for _ in range(4):
        for _ in range(random.integers(3, 5)):
            breaths.append((t, random.uniform(2.5, 4.5), random.uniform(0.6, 1.4)))
            t += breaths[-1][1]
        pauses.append(round(t))
        t += 30
    states = watch(traces(round(t), (CHEST, uneven(breaths)), seed=seed))
    assert [states[start + 24].absent_s for start in pauses] == pytest.approx([25] * 4, abs=2)
    assert [states[start].absent_s for start in pauses] == [0] * 4


def test_a_lull_with_a_shallow_breath_in_it_does_not_restart_the_mean():
    before = [(start, 3, 1) for start in range(0, 60, 3)]
    after = [(start, 2.4, 1) for start in np.arange(70.6, 90, 2.4)]
    breaths = [*before, (63.8, 3, 0.33), *after]
    states = watch(traces(85, (CHEST, uneven(breaths))))
    for t in range(78, 86):
        starts = [start for start, _, _ in breaths if t - 30 < start < t]
        assert states[t].rate_per_min == pytest.approx(60 / np.diff(starts).mean(), abs=2)


@pytest.mark.parametrize("band", [ADULT, INFANT])
def test_ten_uneven_breaths_a_minute_get_a_rate(band):
    random = np.random.default_rng(5)
    starts = 6 * np.arange(16) + random.uniform(-0.6, 0.6, 16)
    chest = uneven([(start, 4.2, random.uniform(0.85, 1.15)) for start in starts], 0.8)
    assert all_near(rates(watch(traces(90, (CHEST, chest)), band), 60), 10, error=1)


def test_the_chest_is_found_again_after_a_turn():
    def before(t):
        return breath(30)(t) * (t < 40)

    def after(t):
        return breath(30)(t) * (t > 44)

    stream = traces(75, (CHEST, before), (region((5, 9), (12, 16), across=1, down=0), after))
    states = watch(stream, INFANT, moving=lambda t: 40 <= t <= 44)
    assert max(state.absent_s or 0 for state in states.values()) < 12
    assert all_near(rates(states, 62), 30)


def test_a_pause_is_timed_through_a_short_gap_in_the_picture():
    stream = (trace for trace in traces(65, (CHEST, breath(30, pause=(40, 99)))) if not 50 < trace.t < 53)
    assert watch(stream)[65].absent_s == pytest.approx(25, abs=1.5)
