"""Rayleigh fading from a tapped delay line, correlated in time (Clarke) and across subchannels.

One long complex Gaussian process with autocorrelation J0(2 pi distance / wavelength) is drawn for each
run. Every tap of every link reads it at its own offset, so a link's fading depends only on the seed,
the two names and how far the mobile has travelled.
"""

import math
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from femtonet.arrays import Bools, Complexes, Floats, Ints, Keys, Singles
from femtonet.compiled import kernel, leaf
from femtonet.compiled.prefetching import prefetch
from femtonet.randomness import scramble
from femtonet.threads import over_parts
from femtonet.units import SPEED_OF_LIGHT_MPS, from_db

# Tap delays in ns and powers in dB (TS 36.104; TDLA30, TDLB100 and TDLC300 of TS 38.101-4).
DELAY_PROFILES = {
    "epa": ((0, 30, 70, 90, 110, 190, 410), (0, -1, -2, -3, -8, -17.2, -20.8)),
    "eva": (
        (0, 30, 150, 310, 370, 710, 1090, 1730, 2510),
        (0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9),
    ),
    "etu": ((0, 50, 120, 200, 230, 500, 1600, 2300, 5000), (-1, -1, -1, 0, 0, 0, -3, -5, -7)),
    "tdl-a": (
        (0, 10, 15, 20, 25, 50, 65, 75, 105, 135, 150, 290),
        (-15.5, 0, -5.1, -5.1, -9.6, -8.2, -13.1, -11.5, -11, -16.2, -16.6, -26.2),
    ),
    "tdl-b": (
        (0, 10, 20, 30, 35, 45, 55, 120, 170, 245, 330, 480),
        (0, -2.2, -0.6, -0.6, -0.3, -1.2, -5.9, -2.2, -0.8, -6.3, -7.5, -7.1),
    ),
    "tdl-c": (
        (0, 65, 70, 190, 195, 200, 240, 325, 520, 1045, 1510, 2595),
        (-6.9, 0, -7.7, -2.5, -2.4, -9.9, -8, -6.6, -7.1, -13, -14.2, -16),
    ),
}

_SAMPLES = 2**18
SAMPLES_PER_WAVELENGTH = 16
_NEIGHBOUR_CORRELATION = 0.961817  # J0(2 pi / 16)
_PATHS_PER_THREAD = 6000  # between two antennas; fewer take less time than starting a thread
_LANES = 16  # subchannels are padded to whole vector registers


class FadingPaths(NamedTuple):
    link_cell: Ints  # [mobile, link]
    mean_gain: Floats  # [mobile, link]
    cell_keys: Keys  # [cell]
    mobile_keys: Keys  # [mobile]
    travelled_m: Floats  # [mobile]
    is_macro: Bools  # [cell]
    is_in_sight: Bools | None  # [mobile, link]; None unless fading is Rician


class Faded(NamedTuple):
    gain: Floats  # [mobile, link, subchannel], the mean over the pairs of antennas
    matrices: Complexes  # [mobile, link, subchannel, mobile's antenna, cell's antenna], if either end has several


NO_MATRICES = np.zeros((0, 0, 0, 0, 0), np.complex64)


class Fading:
    def __init__(
        self, profile: str, carrier_hz: float, subchannels: int, bandwidth_hz: float, rng: np.random.Generator
    ) -> None:
        delay_ns, power_db = np.array(DELAY_PROFILES[profile], dtype=np.float64)
        amplitude = np.sqrt(from_db(power_db) / from_db(power_db).sum())
        offset_hz = np.arange(math.ceil(subchannels / _LANES) * _LANES) * bandwidth_hz
        response = amplitude[:, None] * np.exp(-2j * np.pi * 1e-9 * delay_ns[:, None] * offset_hz)
        self._response = np.array([response.real, response.imag], dtype=np.float32)
        self._process = _draw_process(rng)
        self._taps = tuple(range(delay_ns.size))
        self._samples_per_m = SAMPLES_PER_WAVELENGTH * carrier_hz / SPEED_OF_LIGHT_MPS
        self._subchannels = subchannels
        self.wavelength_m = SPEED_OF_LIGHT_MPS / carrier_hz

    def faded(self, paths: FadingPaths) -> Faded:
        faded = self._blank((*paths.mean_gain.shape, self._subchannels))
        self.redo(faded, paths, np.arange(len(paths.mean_gain)))
        return faded

    def redo(self, faded: Faded, paths: FadingPaths, mobiles: Ints) -> None:
        """Overwrite these mobiles' rows."""
        paths_each = paths.link_cell.shape[1] * math.prod(faded.matrices.shape[3:] if faded.matrices.size else ())
        fill = partial(self._fill, faded, paths, paths.travelled_m * self._samples_per_m)
        over_parts(fill, mobiles, _PATHS_PER_THREAD // max(paths_each, 1) + 1)

    def _blank(self, shape: tuple[int, ...]) -> Faded:
        return Faded(np.empty(shape), NO_MATRICES)

    def _fill(self, faded: Faded, paths: FadingPaths, progress: Floats, mobiles: Ints) -> None:
        links = paths.link_cell, paths.mean_gain, paths.cell_keys, paths.mobile_keys
        _fade(self._process, self._response, self._taps, *links, progress, mobiles, faded.gain)


@cache
def _clarke_amplitudes() -> Floats:
    """Each frequency bin gets its exact share of Clarke's spectrum."""
    edges = np.fft.fftfreq(_SAMPLES)[:, None] + np.array([-0.5, 0.5]) / _SAMPLES
    bin_power = np.diff(np.arcsin(np.clip(edges * SAMPLES_PER_WAVELENGTH, -1, 1)))[:, 0] / np.pi
    return np.asarray(np.sqrt(bin_power))


def _draw_process(rng: np.random.Generator) -> Singles:
    """[sample, real or imaginary]."""
    amplitude = _clarke_amplitudes()
    turns = rng.random(_SAMPLES)
    spectrum = np.zeros(_SAMPLES, np.complex128)
    in_band = amplitude.nonzero()
    spectrum[in_band] = amplitude[in_band] * np.exp(2j * np.pi * turns[in_band])
    return np.fft.ifft(spectrum, norm="forward").astype(np.complex64).view(np.float32).reshape(-1, 2)


@leaf
def _sample(bits: np.uint64, progress: float) -> np.int64:
    return (np.int64(scramble(bits)) + int(progress)) & (_SAMPLES - 1)


@leaf
def read_process(process: Singles, bits: np.uint64, progress: float) -> complex:
    """At the offset that `bits` stand for, so many samples on."""
    return _between_samples(process, _sample(bits, progress), progress - int(progress))


@leaf
def _between_samples(process: Singles, now: np.int64, late: float) -> complex:
    soon = (now + 1) & (_SAMPLES - 1)
    real = process[now, 0] * (1 - late) + process[soon, 0] * late
    return complex(real, process[now, 1] * (1 - late) + process[soon, 1] * late)


@leaf
def interpolation_boost(progress: float) -> float:
    """Interpolating between two samples loses a little power, which this puts back."""
    late = progress - int(progress)
    return 1 / (1 - 2 * late * (1 - late) * (1 - _NEIGHBOUR_CORRELATION))


@kernel
def _fade(
    process: Singles,
    response: Singles,
    taps: tuple[int, ...],
    link_cell: Ints,
    mean_gain: Floats,
    cell_keys: Keys,
    mobile_keys: Keys,
    progress: Floats,
    mobiles: Ints,
    gain: Floats,
) -> None:
    """A tuple's length is known to the compiler, which unrolls the taps and then takes many subchannels at once."""
    tap_value = np.empty((link_cell.shape[1], len(taps), 2), dtype=np.float32)
    samples = np.empty((link_cell.shape[1], len(taps)), dtype=np.int64)
    power = np.empty(response.shape[2], dtype=np.float32)
    for mobile in mobiles:
        boost = interpolation_boost(progress[mobile])
        late = progress[mobile] - int(progress[mobile])
        for link in range(link_cell.shape[1]):
            bits = mobile_keys[mobile] + cell_keys[link_cell[mobile, link]]
            for tap in range(len(taps)):
                samples[link, tap] = _sample(bits + np.uint64(tap), progress[mobile])
                prefetch(process, 2 * samples[link, tap])
        for link in range(link_cell.shape[1]):
            for tap in range(len(taps)):
                value = _between_samples(process, samples[link, tap], late)
                tap_value[link, tap, 0] = value.real
                tap_value[link, tap, 1] = value.imag
        for link in range(link_cell.shape[1]):
            for lane in range(power.size):
                real = imaginary = np.float32(0)
                for tap in range(len(taps)):
                    x, y = tap_value[link, tap, 0], tap_value[link, tap, 1]
                    real += x * response[0, tap, lane] - y * response[1, tap, lane]
                    imaginary += x * response[1, tap, lane] + y * response[0, tap, lane]
                power[lane] = real**2 + imaginary**2
            mean = mean_gain[mobile, link] * boost
            for subchannel in range(gain.shape[2]):
                gain[mobile, link, subchannel] = mean * power[subchannel]
