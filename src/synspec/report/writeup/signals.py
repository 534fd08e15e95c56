"""Phrases for filters, detectors, masks and normalizations."""

from synspec.errors import count
from synspec.report.writeup.phrases import phrase, register_words
from synspec.spec import activity, filters, matrix
from synspec.spec.muscles import muscles_in_prose


def _direction(step: filters.Recursive) -> str:
    passes = "forward and backward" if step.phase == "zero" else "forward only"
    return passes + {"extend": "", "zero": ", zero-padded"}[step.edges]


def _design(step: filters.Designed) -> str:
    family = {"butterworth": "Butterworth", "chebyshev1": "Chebyshev type I"}[step.design]
    ripple = f", {step.ripple_db:g} dB ripple" if step.ripple_db else ""
    return f"({family}, order {step.order}{ripple}, {_direction(step)})"


# Filters follow "The signals were".
@phrase.register
def _highpass(step: filters.Highpass) -> str:
    return f"high-pass filtered at {step.cutoff_hz:g} Hz {_design(step)}"


@phrase.register
def _lowpass(step: filters.Lowpass) -> str:
    return f"low-pass filtered at {step.cutoff_hz:g} Hz {_design(step)}"


@phrase.register
def _bandpass(step: filters.Bandpass) -> str:
    return f"band-pass filtered from {step.low_hz:g} to {step.high_hz:g} Hz {_design(step)}"


@phrase.register
def _notch(step: filters.Notch) -> str:
    if step.harmonics == "all":
        multiples = " and all its multiples"
    else:
        highest = step.frequency_hz * step.harmonics
        multiples = f" and its multiples up to {highest:g} Hz" if step.harmonics > 1 else ""
    return (
        f"notch filtered at {step.frequency_hz:g} Hz{multiples} (quality factor {step.quality:g}, "
        f"{_direction(step)})"
    )


@phrase.register
def _ecg(step: filters.Ecg) -> str:
    where = "" if step.muscles == "all" else f" in {muscles_in_prose(step.muscles)}"
    return (
        f"cleared of any heartbeats{where} (by subtracting from each the scaled mean of up to "
        f"{step.beats} neighbouring ones)"
    )


@phrase.register
def _moving_rms(step: filters.MovingRms) -> str:
    return f"smoothed by a moving root mean square of {step.window_ms:g} ms"


# Detectors follow "Muscle activity was detected by".
@phrase.register
def _tkeo(detector: activity.Tkeo) -> str:
    return (
        f"the Teager-Kaiser energy operator (Li et al. 2007), with a threshold "
        f"{detector.deviations:g} standard deviations above the mean of the noise"
    )


@phrase.register
def _double_threshold(detector: activity.DoubleThreshold) -> str:
    return (
        f"a double-threshold detector (Bonato et al. 1998; at least {detector.least} of "
        f"{detector.window} sums, false-alarm probability {detector.false_alarm:g})"
    )


@phrase.register
def _lstm(detector: activity.Lstm) -> str:
    shipped = detector.weights_sha256 == activity.SHIPPED_SHA256
    weights = "synspec's weights, trained on simulations" if shipped else "custom weights"
    return (
        f"a bidirectional LSTM network, after Ghislieri 2021 ({weights}; SHA-256 "
        f"{detector.weights_sha256:.12}; probability above {detector.probability:g})"
    )


# Masks follow "The raw signals were set to zero outside".
@phrase.register
def _cimap(mask: activity.Cimap) -> str:
    return (
        f"the {mask.keep} activations, found by CIMAP clustering (Rosati et al. 2017) of at least "
        f"{count(mask.min_cycles, 'cycle')}, where a representative cluster held "
        f"{mask.representative_percent:g} % of the cycles or more"
    )


# Normalizations follow "Each muscle's envelope was".
@phrase.register
def _max(scaling: matrix.Max) -> str:
    over = {
        "segments": "over all that was analysed",
        "recording": "over the whole recording",
        "group": "in each matrix",
        "classes": "over the windows of all classes",
        "subject": "over all that was analysed of the subject's recordings",
    }
    return f"divided by its maximum {over[scaling.over]}"


register_words(
    {
        filters.Demean: "demeaned",
        filters.Rectify: "full-wave rectified",
        filters.SubtractMinimum: "lowered by their minimum",
        activity.Detected: "the detected activity",
        matrix.CycleMax: "divided by its maximum in each cycle",
        matrix.UnitVariance: "scaled to unit variance",
        matrix.Reference: "divided by its maximum in reference contractions",
        matrix.Unscaled: "left in its recorded unit",
    }
)
