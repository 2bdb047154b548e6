"""What each paper did, and the figures that it reports."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from drivers.samples import Floats
from edge.pulse.papers import Clip
from edge.pulse.settings import PulseSettings
from edge.study.reference.heartbeats import Beats, Rates
from edge.study.validation.agreement import FEWEST_PAIRS, spearman
from edge.study.validation.protocols import _epochs
from edge.study.validation.protocols._epochs import RATE, SNR, Reading

_WHOLE_S = 600  # bounds the memory; the longest recording in the papers has 500 s


@dataclass(frozen=True, slots=True)
class Statistic:
    key: str
    label: str
    metric: str
    of: Callable[[Floats, Floats], float | None]
    """Of our values and the reference's."""
    published: float


@dataclass(frozen=True, slots=True)
class Protocol:
    paper: str
    procedure: str
    paper_data: str
    pulse: PulseSettings
    clip_s: float
    readings: Callable[[Clip, Beats | Rates], Iterator[Reading]]
    statistics: tuple[Statistic, ...]


def _mean_error(ours: Floats, theirs: Floats) -> float:
    return float(np.abs(ours - theirs).mean())


def _root_mean_square_error(ours: Floats, theirs: Floats) -> float:
    return float(np.sqrt(np.mean((ours - theirs) ** 2)))


def _mean_error_pct(ours: Floats, theirs: Floats) -> float:
    return 100 * float(np.abs(ours / theirs - 1).mean())


def _under_pct(ours: Floats, theirs: Floats, *, bpm: float = 0, share: float = 0) -> float:
    return 100 * float(np.mean(np.abs(ours - theirs) < bpm + share * theirs))


def _rank_correlation(ours: Floats, theirs: Floats) -> float | None:
    return spearman(ours, theirs) if len(ours) >= FEWEST_PAIRS else None


def _finzgar_statistics() -> Iterator[Statistic]:
    """Their Tables 4 and 5. An error at 10 or 30 s is the mean of their groups of that length."""
    for name, unit, errors, correlation in (
        ("SDNN", "ms", {60: 8.14, 30: 8.83, 10: 10.49}, 0.841),
        ("RMSSD", "ms", {60: 16.77, 30: 17.11, 10: 17.5}, 0.529),
        ("pNN50", "%", {60: 10.15, 30: 11.08}, 0.657),
    ):
        stem = f"{name.lower()}_{unit.replace('%', 'pct')}"
        for window_s, error in errors.items():
            metric = f"{stem}_{window_s}s"
            yield Statistic(
                f"{metric}_mae", f"{name}, {window_s} s: mean error ({unit})", metric, _mean_error, error
            )
        metric = f"{stem}_60s"
        yield Statistic(
            f"{metric}_spearman", f"{name}, 60 s: Spearman", metric, _rank_correlation, correlation
        )


PROTOCOLS = {
    "unakafov": Protocol(
        "Unakafov (2018)",
        "The whole recording is filtered at once. Epochs of 20.48 s begin every 9.88 s.",
        "22 people who watched music videos (DEAP)",
        PulseSettings("unakafov"),
        _WHOLE_S,
        partial(_epochs.sliding_rates, window_s=20.48, step_s=9.88),
        (  # his Table 3, for POS without the wavelet filter
            Statistic("mae_bpm", "Mean error (bpm)", RATE, _mean_error, 2.01),
            Statistic("rmse_bpm", "RMS error (bpm)", RATE, _root_mean_square_error, 3.17),
            Statistic(
                "under_3_5_bpm_pct", "Epochs under 3.5 bpm off (%)", RATE, partial(_under_pct, bpm=3.5), 87
            ),
        ),
    ),
    "unakafov-macaques": Protocol(
        "Unakafov et al. (2018, macaques)",
        "The whole recording is filtered at once. Epochs of 1024 frames, or 2048 above 50 a second, overlap "
        "by half.",
        "eight videos of four rhesus macaques with fixed heads",
        PulseSettings(
            "unakafov",
            method="grd",
            estimator="dft",
            post_filters=("soft-fir", "level", "wavelet"),
            band_bpm=(90, 300),
        ),
        _WHOLE_S,
        _epochs.rates_of_1024_frames,
        (
            Statistic("under_5_pct", "Epochs under 5 % off (%)", RATE, partial(_under_pct, share=0.05), 83),
            Statistic("under_10_pct", "Epochs under 10 % off (%)", RATE, partial(_under_pct, share=0.1), 98),
        ),
    ),
    "van-der-kooij": Protocol(
        "Van der Kooij and Naber (2019)",
        "Each clip of 30 s gives one rate, from all but its first and last 3 s.",
        "21 lit and supported faces; the error is at rest, and the correlation includes exercise",
        PulseSettings("van-der-kooij", pre_filters=("high-pass",)),
        30,
        partial(_epochs.trimmed_rate, clip_s=30, trim_s=3),
        (
            Statistic("mae_bpm", "Mean error (bpm)", RATE, _mean_error, 2.34),
            Statistic("spearman", "Spearman", RATE, _rank_correlation, 0.97),
        ),
    ),
    "finzgar": Protocol(
        "Finžgar and Podržaj (2020)",
        "Beats are found in the whole recording. HRV is taken in one window of 60 s, two of 30 s and "
        "three of 10 s. The weights of the wavelet bands are ours.",
        "56 videos of 10 people (PURE), with a tracked face",
        PulseSettings("finzgar"),
        _WHOLE_S,
        _epochs.ultra_short_variability,
        tuple(_finzgar_statistics()),
    ),
    "gupta": Protocol(
        "Gupta et al. (2016)",
        "Each two minutes are separated at once, and cut into windows of 20 s. The peak detector is ours.",
        "nine people, with red, green and blue; their best channels reach 4.62 %",
        PulseSettings("gupta"),
        120,
        partial(_epochs.sliding_rates, window_s=20, step_s=20),
        (Statistic("mean_error_pct", "Mean error (%)", RATE, _mean_error_pct, 4.97),),
    ),
    "spetlik": Protocol(
        "Špetlík et al. (2018)",
        "Each minute of unfiltered green gives one signal-to-noise ratio: the power within 9 bpm of the true "
        "rate, over the rest from 30 to 240 bpm.",
        "five registered foreheads, from -5.7 to 9.2 dB",
        PulseSettings("spetlik", pre_filters=()),
        60,
        partial(_epochs.signal_to_noise, clip_s=60),
        # The mean of their Table I, for the larger region.
        (Statistic("snr_db", "Mean SNR (dB)", SNR, lambda ours, _: float(ours.mean()), 2.61),),
    ),
}
