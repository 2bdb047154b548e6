"""The [pulse] section. Every key starts unset, so that one which is set can win over a preset."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from drivers.section import Section
from edge.vision.regions.choice import PixelTest as PixelTest
from edge.vision.regions.choice import Region as Region

Preset = Literal["nightpulse", "pos-cwt", "unakafov", "van-der-kooij", "finzgar", "gupta", "spetlik"]
Method = Literal["g", "grd", "agrd", "ica", "chrom", "pos", "sb-cwt"]
Estimator = Literal["cwt", "cwt-peak", "dft", "ar", "ibi"]
Channel = Literal["red", "green", "blue", "second", "thermal"]
Filter = Literal[
    "jumps", "scale", "priors", "high-pass", "average", "fir", "soft-fir", "butterworth", "level", "wavelet"
]
Separation = Literal["fastica", "jade"]
PeakFinder = Literal["elgendi", "maxima", "guided"]
Gate = Literal["full", "own", "off"]

_Degrees = Annotated[float, Meta(ge=0, le=360)]
_Level = Annotated[int, Meta(ge=0, le=255)]
_Rate = Annotated[float, Meta(ge=24, le=300)]
_NARROWEST_BAND_BPM = 30  # a narrower band holds too little beside a line to tell it from noise
# The steps that `nightpulse` lacks, each with the value that asks for nothing. The first release called
# the default "pos" with "cwt".
_PAPERS_STEPS = {
    "method": "pos",
    "estimator": "cwt",
    "channels": None,
    "pre_filters": ("scale", "fir"),
    "post_filters": ("butterworth",),
    "hold_ridge": True,
    "peaks": "elgendi",
    "interval_filter": False,
}


class PulseSettings(Section, frozen=True):
    preset: Annotated[
        Preset | None,
        Meta(
            description="The recipe: ours, plain POS and CWT, or a paper's; see [methods](methods.md). "
            "Keys set beside it win. Unset: `nightpulse`, or `pos-cwt` if a key names a paper's step."
        ),
    ] = None
    method: Annotated[
        Method | None,
        Meta(description="How colours become a pulse wave. `pos` alone leaves the recipe as it is."),
    ] = None
    estimator: Annotated[
        Estimator | None,
        Meta(description="How the wave becomes a rate. `cwt` alone leaves the recipe as it is."),
    ] = None
    channels: Annotated[
        tuple[Channel, ...] | None,
        Meta(description="What `ica` separates; `second` is the second camera. Unset: red, green and blue."),
    ] = None
    region: Annotated[
        Region | None,
        Meta(description="The part of the face to average. Unset: `skin`, all that has the face's colour."),
    ] = None
    pixels: Annotated[
        tuple[PixelTest, ...] | None,
        Meta(description="Tests that a pixel of the region must pass, in order. Unset: none."),
    ] = None
    hue_deg: Annotated[
        tuple[_Degrees, _Degrees] | None,
        Meta(description="For `hsv`: the hues of skin, which may run through 0. Unset: `[0, 46]`."),
    ] = None
    saturation: Annotated[
        tuple[_Level, _Level] | None, Meta(description="For `hsv`: its saturation. Unset: `[23, 132]`.")
    ] = None
    brightness: Annotated[
        tuple[_Level, _Level] | None, Meta(description="For `hsv`: its value. Unset: `[88, 255]`.")
    ] = None
    outlier_sigmas: Annotated[
        Annotated[float, Meta(ge=0.5, le=10)] | None,
        Meta(description="For `outliers`: how far from the mean a pixel may lie. Unset: 1.5."),
    ] = None
    registration: Annotated[
        bool | None,
        Meta(description="The region follows the skin in every frame. Unset: true."),
    ] = None
    pre_filters: Annotated[
        tuple[Filter, ...] | None,
        Meta(description="Filters for the colours, in order. Unset: `scale`, `fir`."),
    ] = None
    post_filters: Annotated[
        tuple[Filter, ...] | None,
        Meta(description="Filters for the pulse wave, in order. Unset: `butterworth`."),
    ] = None
    average_s: Annotated[
        Annotated[float, Meta(gt=0, le=0.25)] | None,
        Meta(description="Length of the `average` filter. Unset: 0.18."),
    ] = None
    band_bpm: Annotated[
        tuple[_Rate, _Rate] | None,
        Meta(description="Rates that are passed and searched. Unset: the preset's, or the profile's."),
    ] = None
    separation: Annotated[
        Separation | None, Meta(description="The algorithm behind `ica`. Unset: `fastica`.")
    ] = None
    separation_s: Annotated[
        Annotated[float, Meta(ge=8, le=120)] | None,
        Meta(description="How much of the past `ica` learns from. Unset: 30."),
    ] = None
    window_s: Annotated[
        Annotated[float, Meta(ge=8, le=60)] | None,
        Meta(description="The rate is a mean over this long. Unset: 10."),
    ] = None
    hold_ridge: Annotated[
        bool | None,
        Meta(description="For `cwt`: seek each moment's rate near the window's strongest. Unset: true."),
    ] = None
    smooth_spectrum: Annotated[
        bool | None, Meta(description="For `dft` and `ar`: merge peaks that lie close. Unset: false.")
    ] = None
    reject_respiration: Annotated[
        bool | None,
        Meta(description="For `dft` and `ar`: prefer a peak above 90 bpm that nearly equals one below."),
    ] = None
    peaks: Annotated[
        PeakFinder | None,
        Meta(
            description="How beats are found, for `ibi` and HRV. Unset: `guided` with `ibi`, else `elgendi`."
        ),
    ] = None
    interval_filter: Annotated[
        bool | None, Meta(description="Drop peaks that make an interval far too short. Unset: false.")
    ] = None
    gate: Annotated[
        Gate | None,
        Meta(
            description="What may withhold a rate. Unset: `full`. `own` and `off` are for research: "
            "they give wrong numbers, and numbers for things that have no pulse."
        ),
    ] = None
    taper: Annotated[
        bool | None, Meta(description="For `dft`: weight the window by a Hamming taper. Unset: false.")
    ] = None

    def __post_init__(self) -> None:
        if self.channels is not None:
            if not self.channels or len(set(self.channels)) < len(self.channels):
                raise ValueError("channels must name at least one channel, and each only once.")
            if self.method not in (None, "ica"):
                raise ValueError(f'only method "ica" takes channels; "{self.method}" has its own.')
        for key in ("saturation", "brightness", "band_bpm"):
            if (pair := getattr(self, key)) is not None and pair[0] >= pair[1]:
                raise ValueError(f"{key} = {list(pair)} must be [lowest, highest].")
        if self.band_bpm is not None and self.band_bpm[1] - self.band_bpm[0] < _NARROWEST_BAND_BPM:
            raise ValueError(f"band_bpm must span at least {_NARROWEST_BAND_BPM} bpm.")
        for key in ("pixels", "pre_filters", "post_filters"):
            if (steps := getattr(self, key)) is not None and len(set(steps)) < len(steps):
                raise ValueError(f"{key} names a step twice; remove one.")
        if self.region == "skin" and (self.pixels or self.registration is False):
            raise ValueError('region "skin" chooses and follows its own pixels; use region = "face".')
        if "scale" in (self.post_filters or ()):
            raise ValueError('"scale" divides by the mean colour, so it belongs in pre_filters.')

    @property
    def chosen(self) -> dict[str, object]:
        """The keys that are set."""
        return {key: value for key, value in msgspec.structs.asdict(self).items() if value is not None}

    @property
    def recipe_name(self) -> Preset:
        if self.preset not in (None, "nightpulse"):
            return self.preset
        asks = any(getattr(self, key) not in (None, unset) for key, unset in _PAPERS_STEPS.items())
        return "pos-cwt" if asks else "nightpulse"

    @property
    def is_default(self) -> bool:
        """The recipe is `nightpulse` on the whole skin, so nothing runs beside it."""
        is_whole_skin = self.region in (None, "skin") and not self.pixels and self.registration is not False
        return self.recipe_name == "nightpulse" and is_whole_skin
