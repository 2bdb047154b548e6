"""Recipes: a choice for every stage of the pipeline: ours, plain POS, and each paper's."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from edge.pulse.settings import (
    Channel,
    Estimator,
    Filter,
    Gate,
    Method,
    PeakFinder,
    Preset,
    PulseSettings,
    Separation,
)
from edge.vision.regions.choice import RegionChoice

Sensor = Literal["camera", "second", "thermal"]

RATE_HZ = 30  # of the papers' steps: the usual frame rate
COLOURS: tuple[Channel, ...] = ("red", "green", "blue")
_DOMINANT_RATE_S = (
    30.0  # `sb-cwt` and `guided` need this long to find the strongest rate; tuned on skin-trace
)
_RUN_IN_S = 5.0  # before the window, so that the filters' start lies outside it


@dataclass(frozen=True, slots=True)
class Recipe(RegionChoice):
    """The keys of `PulseSettings`, with none unset. As it stands, it is `pos-cwt`."""

    band_bpm: tuple[float, float] = (40, 240)
    method: Method | Literal["blend"] = "pos"
    estimator: Estimator | Literal["ridge"] = "cwt"
    channels: tuple[Channel, ...] = COLOURS
    needs_every_channel: bool = False
    pre_filters: tuple[Filter, ...] = ("scale", "fir")
    post_filters: tuple[Filter, ...] = ("butterworth",)
    average_s: float = 0.18
    separation: Separation = "fastica"
    separation_s: float = 30.0
    window_s: float = 10.0
    hold_ridge: bool = True
    smooth_spectrum: bool = False
    reject_respiration: bool = False
    peaks: PeakFinder = "elgendi"
    interval_filter: bool = False
    gate: Gate = "full"
    profile_band_bpm: tuple[float, float] = (40, 240)
    taper: bool = False
    priors_lambda: float = 300 * (RATE_HZ / 50) ** 2  # Unakafov's 300 is for 50 samples a second
    gathers: bool = False
    """It gives no rate, and hands its region's levels to a `WholeRecording`."""

    @property
    def default(self) -> "Recipe":
        """The `nightpulse` that finds the skin for this recipe, and that its gate consults."""
        if self.method == "blend":
            return replace(nightpulse(self.band_bpm), window_s=self.window_s)
        return nightpulse(self.profile_band_bpm)

    @property
    def needs_levels(self) -> bool:
        """Its steps start from a region's mean, not from the wave of `default`."""
        return self.method != "blend" or self.region != "skin"

    @property
    def history_s(self) -> float:
        return max(
            self.window_s + _RUN_IN_S,
            self.separation_s if self.method == "ica" else 0,
            _DOMINANT_RATE_S if self.method == "sb-cwt" or self.peaks == "guided" else 0,
        )

    @property
    def band_hz(self) -> tuple[float, float]:
        return self.band_bpm[0] / 60, self.band_bpm[1] / 60


PRESETS: dict[Preset, Recipe] = {
    "nightpulse": Recipe(method="blend", estimator="ridge"),
    "pos-cwt": Recipe(),
    "unakafov": Recipe(
        region="face",
        pixels=("hsv", "outliers"),
        pre_filters=("scale",),
        post_filters=("average", "fir"),
        separation="jade",
        estimator="cwt-peak",
        window_s=20.48,
        hold_ridge=False,
        taper=True,
    ),
    "van-der-kooij": Recipe(
        band_bpm=(45, 165),  # from their code
        region="face",
        pixels=("kmeans",),
        registration=False,
        pre_filters=("scale", "high-pass"),  # `scale` is ours: without it, drift wins on noisy skin
        method="ica",
        separation_s=24,
        post_filters=(),
        estimator="dft",
        window_s=24,
        smooth_spectrum=True,
        reject_respiration=True,
    ),
    "finzgar": Recipe(
        region="face-middle",
        pre_filters=("scale",),
        method="sb-cwt",
        post_filters=(),
        estimator="ibi",
        peaks="maxima",
        interval_filter=True,
    ),
    "gupta": Recipe(
        band_bpm=(48, 132),
        region="forehead-cheeks",
        channels=(*COLOURS, "second", "thermal"),
        pre_filters=("jumps", "priors"),
        priors_lambda=36,  # they give none; this halves 48 bpm, where their band begins
        method="ica",
        separation_s=120,
        estimator="ibi",
        window_s=20,
        peaks="guided",
    ),
    "spetlik": Recipe(
        region="forehead", pre_filters=("priors",), method="g", post_filters=(), estimator="dft"
    ),
}


def nightpulse(band_bpm: tuple[float, float]) -> Recipe:
    return replace(PRESETS["nightpulse"], band_bpm=band_bpm)


def recipe_for(
    settings: PulseSettings, profile_band_bpm: tuple[float, float], *, adult: bool = True
) -> Recipe:
    name = settings.recipe_name
    chosen: dict[str, Any] = {key: value for key, value in settings.chosen.items() if key != "preset"}
    recipe = replace(PRESETS[name], profile_band_bpm=profile_band_bpm)
    # The papers' bands were chosen for adults, and one of them ends below an infant's resting rate.
    if name in ("nightpulse", "pos-cwt") or not adult:
        recipe = replace(recipe, band_bpm=profile_band_bpm)
    if name == "nightpulse":
        chosen |= {"method": recipe.method, "estimator": recipe.estimator}
    if settings.channels is not None:
        chosen |= {"method": "ica", "needs_every_channel": True}
    if settings.preset == "unakafov":
        chosen = _unakafov_filters(chosen.get("method", "pos"), chosen.get("estimator", "cwt")) | chosen
    elif name != "finzgar" and settings.estimator == "ibi":
        chosen = {"peaks": "guided"} | chosen
    recipe = replace(recipe, **chosen)
    if recipe.method != "ica":
        recipe = replace(recipe, channels=COLOURS)
    if settings.region == "skin":
        recipe = replace(recipe, pixels=(), registration=True)
    elif recipe.region == "skin" and (recipe.pixels or not recipe.registration):
        recipe = replace(recipe, region="face")
    return replace(recipe, pre_filters=_with_needs(recipe.method, recipe.pre_filters))


def shortfall(settings: PulseSettings, source: Literal["video", "traces", "colours"]) -> str | None:
    """Which of the chosen steps this kind of recording cannot serve, and what is done instead."""
    recipe = recipe_for(settings, Recipe().band_bpm)
    if source != "traces" and (lacking := set(settings.channels or ()) - set(COLOURS)):
        return f"this file has no {' or '.join(sorted(lacking))} channel, so it gives no camera heart rate."
    if source == "video" or recipe.region == "skin":
        return None
    if source == "colours":
        return "region, pixels and registration need the video; this file's colours are used as they are."
    return (
        "landmarks, pixel tests and registration = false need the video; "
        f'region "{recipe.region}" is taken from the recorded patches of registered skin.'
    )


def described(settings: PulseSettings) -> str:
    """The recipe that these settings run, and its steps, in one line."""
    name = settings.recipe_name
    recipe, plain = (recipe_for(each, Recipe().band_bpm) for each in (settings, PulseSettings(preset=name)))
    changes = [
        f"{key} = {spelled(value)}"
        for key, value in settings.chosen.items()
        if key == "band_bpm" or (key != "preset" and getattr(recipe, key) != getattr(plain, key))
    ]
    steps = f"{recipe.method}, then {recipe.estimator} over {recipe.window_s:g} s"
    return f"{name}{' with ' if changes else ''}{', '.join(changes)} ({steps})"


def spelled(value: object) -> str:
    """A key's value as its flag takes it."""
    return ",".join(map(str, value)) or "none" if isinstance(value, tuple) else str(value).lower()


def _unakafov_filters(method: str, estimator: str) -> dict[str, object]:
    """Those that he found best for each method and estimator: his Table 2."""
    longer = {"post_filters": ("average", "fir", "wavelet"), "average_s": 0.24}
    match method, estimator:
        case "pos", "cwt" | "cwt-peak":
            return {}
        case "chrom", "cwt" | "cwt-peak":
            return {**longer, "average_s": 0.18}
        case ("agrd", _) | ("pos" | "chrom", "ar"):
            return {**longer, "post_filters": ("average", "wavelet")}
        case "ica", _:
            return {**longer, "pre_filters": ("scale", "fir", "average"), "post_filters": ("wavelet",)}
    return {**longer}


def _with_needs(method: str, filters: tuple[Filter, ...]) -> tuple[Filter, ...]:
    if method == "agrd":
        # It divides by the colours itself, and is nought unless they are band-passed first.
        kept = tuple(name for name in filters if name != "scale")
        return kept if {"fir", "soft-fir", "butterworth"} & set(kept) else (*kept, "fir")
    return filters if method in ("g", "ica") or "scale" in filters else (*filters, "scale")
