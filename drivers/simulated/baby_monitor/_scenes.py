"""Nights as a home baby monitor films them.

They follow what was measured on 35 one-minute clips of two sleeping infants in infrared (AIR-125, Manne et
al. 2023). Those are 1280x720 at 10 frames a second and about 450 kbit/s, compressed twice: key frames come
every 2-4 s, and again every 12 frames. The background changes only at a key frame, by 0.5-1.3 grey levels.
Red is 2 levels below green and blue 5, and a clock ticks once a second. Breathing is uneven, at 18-38 a
minute. It moves a small area by 0.3-0.9 pixel at 640 wide, and twitches are ten times larger.
"""

from dataclasses import replace

from drivers.simulated.curve import Varying, curve
from drivers.simulated.physiology import LIFELIKE_BEAT_S, Breathing, Heart
from drivers.simulated.scene import Encoding, Figure, Lamp, Light, Scene, Sensor, Shake

_TWICE_COMPRESSED = (Encoding("h264", 30, 26), Encoding("mpeg4", 12, 3))
"""By the camera, and again by whatever saved the clip. Tuned, with the noise, to the real key frames."""
_SENSOR = Sensor(noise=4.5, infrared_tint=(0.984, 1.0, 0.96), clock=True)
_FOR_EVER_S = 1e9
_NIGHT_S, _TURN_EVERY_S = 8 * 3600, 20 * 60


def monitor_crib(
    breaths_per_min: Varying = 28.0,
    chest_px: float = 0.6,
    pauses: tuple[tuple[float, float], ...] = (),
    seed: int = 0,
) -> Scene:
    """An infant face down, who breathes unevenly in a small part of the blanket, and twitches."""
    breathing = Breathing(breaths_per_min, chest_px, pauses, unevenness=0.15, spread=0.5)
    infant = Figure(
        "face_down", Heart(125), breathing, x=0.35, y=0.52, size=50 / 640, roll_deg=-90, sway_px=0.05
    )
    # A twitch in a pause would be a sign of life, and the pause no emergency.
    infant = replace(infant, twitch_every_s=None if pauses else 25.0)
    return replace(_filmed(infant, seed), room="crib", profile="infant")


def monitor_bed(
    breaths_per_min: Varying = 14.0,
    chest_px: float = 0.9,
    pauses: tuple[tuple[float, float], ...] = (),
    seed: int = 0,
) -> Scene:
    """An adult wholly under a cover, who breathes unevenly."""
    breathing = Breathing(breaths_per_min, chest_px, pauses, unevenness=0.15, spread=0.5)
    heart = Heart(58, longest_beat_s=LIFELIKE_BEAT_S)
    return _filmed(Figure("covered", heart, breathing, y=0.25, size=0.11, roll_deg=6, sway_px=0.05), seed)


def monitor_scenes() -> dict[str, Scene]:
    return {f"monitor-{name}": scene for name, scene in (_sleepers() | _distractions() | _mishaps()).items()}


def _filmed(sleeper: Figure, seed: int) -> Scene:
    light = Light(infrared_from_s=0)
    return Scene(
        (replace(sleeper, quilted=True),),
        "bed",
        light,
        _SENSOR,
        width=1280,
        height=720,
        fps=10,
        seed=seed,
        encodings=_TWICE_COMPRESSED,
    )


def _sleepers() -> dict[str, Scene]:
    crib, bed = monitor_crib(), monitor_bed()
    (infant,), (adult,) = crib.figures, bed.figures
    stops = monitor_crib(pauses=((75, _FOR_EVER_S),))
    # 14 s holds three or four breaths.
    apnoeas = tuple((start_s, start_s + 30.0) for start_s in range(40, 900, 44))
    all_night = tuple(range(_TURN_EVERY_S, _NIGHT_S, _TURN_EVERY_S))
    lifted = replace(
        infant, x=curve((52, 0.35), (53.5, 0.38), (56, 0.36)), y=curve((52, 0.52), (53.5, 0.47), (56, 1.6))
    )
    reach = curve((50, 1.7), (52, 0.56), (53.5, 0.51), (56, 1.64))
    arms = Figure("reaching", Heart(80), x=0.47, y=reach, size=0.11, sway_px=2, bystander=True)

    def of(scene: Scene, seconds: float, *figures: Figure) -> Scene:
        return replace(scene, figures=figures or scene.figures, seconds=seconds)

    return {
        "crib": crib,
        "crib-slow": monitor_crib(18, 0.9),
        "crib-fast": monitor_crib(45, 0.5),
        "crib-faint": monitor_crib(chest_px=0.3),
        "crib-face": of(crib, 60, replace(infant, pose="on_back")),
        "crib-restless": of(crib, 130, replace(infant, twitch_every_s=6, turns_s=(40, 70, 85))),
        "crib-pause": of(monitor_crib(pauses=((50, 85),)), 120),
        "crib-turns-then-stops": of(stops, 130, replace(stops.figures[0], turns_s=(50,))),
        "crib-taken-out": of(crib, 150, lifted, arms),
        "crib-night": of(crib, _NIGHT_S, replace(infant, twitch_every_s=90, turns_s=all_night)),
        "bed": of(bed, 90),
        "bed-slow": of(monitor_bed(10), 120),
        "bed-turn": of(bed, 130, replace(adult, turns_s=(50,))),
        "bed-apnoea": of(monitor_bed(15, pauses=apnoeas), 260),
        "bed-night": of(bed, _NIGHT_S, replace(adult, twitch_every_s=300, turns_s=all_night)),
    }


def _distractions() -> dict[str, Scene]:
    crib = monitor_crib()
    (infant,) = crib.figures
    toy = Figure("toy", None, x=0.74, y=0.3, size=0.06, shake=Shake(0.5, 1.0, gusty=True))
    curtain = Figure("curtain", None, x=0.93, y=0.5, size=0.1, shake=Shake(0.3, 2.5, gusty=True))
    flame = Figure("candle", None, x=0.08, y=0.6, size=0.025, shake=Shake(1.4, 1.0, gusty=True))
    glow = Lamp(0.04, (1, 0.7, 0.3, 1), flicker_hz=1.4, spot=(-0.1, 0.3, 0.36, 0.6), flame=True)
    scenes = {
        "crib-empty": replace(crib, figures=(), sensor=replace(_SENSOR, logo=True)),
        "crib-doll": replace(crib, figures=(replace(infant, pose="on_back", heart=None),)),
    }
    for thing in (toy, curtain, flame):
        lit = replace(crib, light=replace(crib.light, lamps=(glow,) if thing is flame else ()))
        scenes[f"crib-{thing.pose}"] = replace(lit, figures=(infant, thing))
        scenes[f"crib-empty-{thing.pose}"] = replace(lit, figures=(thing,))
    return scenes


def _mishaps() -> dict[str, Scene]:
    crib, stops = monitor_crib(), monitor_crib(pauses=((50, _FOR_EVER_S),))
    stories = {
        "crib-nudged": (crib, replace(_SENSOR, pan=curve((50, 0), (50.3, 0.07), (50.6, 0.05)))),
        "crib-knocked": (crib, replace(_SENSOR, pan=curve((50, 0), (50.6, 0.85), (51, 0.8)))),
        "crib-lens-covered": (crib, replace(_SENSOR, covered=((50, _FOR_EVER_S),))),
        "crib-dropout": (crib, replace(_SENSOR, dropouts=((50, 58),))),
        "crib-stops-then-blank": (stops, replace(_SENSOR, blank=((60, 62),))),
    }
    return {name: replace(scene, sensor=sensor, seconds=130) for name, (scene, sensor) in stories.items()}
