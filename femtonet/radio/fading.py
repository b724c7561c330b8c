"""Rayleigh fading from a tapped delay line, correlated in time (Clarke) and across subchannels.

One long complex Gaussian process with autocorrelation J0(2 pi distance / wavelength) is drawn for each
run. Every tap of every link reads it at its own offset, so a link's fading depends only on the seed,
the two names and how far the mobile has travelled.
"""

import math
from functools import cache

import numpy as np

from femtonet.allocation.rates import Links
from femtonet.arrays import Floats, Ints, Keys, Singles
from femtonet.compiled import kernel
from femtonet.randomness import scramble
from femtonet.units import SPEED_OF_LIGHT_MPS, from_db

# Tap delays in ns and powers in dB (TS 36.104).
DELAY_PROFILES = {
    "epa": ((0, 30, 70, 90, 110, 190, 410), (0, -1, -2, -3, -8, -17.2, -20.8)),
    "eva": (
        (0, 30, 150, 310, 370, 710, 1090, 1730, 2510),
        (0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9),
    ),
    "etu": ((0, 50, 120, 200, 230, 500, 1600, 2300, 5000), (-1, -1, -1, 0, 0, 0, -3, -5, -7)),
}

_SAMPLES = 2**18
_SAMPLES_PER_WAVELENGTH = 16
_NEIGHBOUR_CORRELATION = 0.961817  # J0(2 pi / 16)
_LANES = 16  # subchannels are padded to whole vector registers


class Fading:
    def __init__(
        self, profile: str, carrier_hz: float, subchannels: int, bandwidth_hz: float, rng: np.random.Generator
    ) -> None:
        delay_ns, power_db = np.array(DELAY_PROFILES[profile], dtype=np.float64)
        amplitude = np.sqrt(from_db(power_db) / from_db(power_db).sum())
        offset_hz = np.arange(math.ceil(subchannels / _LANES) * _LANES) * bandwidth_hz
        response = amplitude[:, None] * np.exp(-2j * np.pi * 1e-9 * delay_ns[:, None] * offset_hz)
        self._response = np.array([response.real, response.imag], dtype=np.float32)
        self._process, self._taps = _draw_process(rng), tuple(range(delay_ns.size))
        self._samples_per_m = _SAMPLES_PER_WAVELENGTH * carrier_hz / SPEED_OF_LIGHT_MPS
        self._subchannels, self.wavelength_m = subchannels, SPEED_OF_LIGHT_MPS / carrier_hz

    def faded(
        self, link_cell: Ints, mean_gain: Floats, cell_keys: Keys, mobile_keys: Keys, travelled_m: Floats
    ) -> Links:
        gain = np.empty((*mean_gain.shape, self._subchannels))
        progress = travelled_m * self._samples_per_m
        _fade(self._process, self._response, self._taps, link_cell, mean_gain, cell_keys, mobile_keys, progress, gain)
        return Links(link_cell, gain)


@cache
def _clarke_amplitudes() -> Floats:
    """Each frequency bin gets its exact share of Clarke's spectrum."""
    edges = np.fft.fftfreq(_SAMPLES)[:, None] + np.array([-0.5, 0.5]) / _SAMPLES
    bin_power = np.diff(np.arcsin(np.clip(edges * _SAMPLES_PER_WAVELENGTH, -1, 1)))[:, 0] / np.pi
    return np.asarray(np.sqrt(bin_power))


def _draw_process(rng: np.random.Generator) -> Singles:
    """[sample, real or imaginary]."""
    amplitude, turns, spectrum = _clarke_amplitudes(), rng.random(_SAMPLES), np.zeros(_SAMPLES, np.complex128)
    in_band = amplitude.nonzero()
    spectrum[in_band] = amplitude[in_band] * np.exp(2j * np.pi * turns[in_band])
    return np.fft.ifft(spectrum, norm="forward").astype(np.complex64).view(np.float32).reshape(-1, 2)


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
    gain: Floats,
) -> None:
    """A tuple's length is known to the compiler, which unrolls the taps and then takes many subchannels at once."""
    tap_value = np.empty((link_cell.shape[1], len(taps), 2), dtype=np.float32)
    power = np.empty(response.shape[2], dtype=np.float32)
    for mobile in range(len(link_cell)):
        start = int(progress[mobile])
        late = progress[mobile] - start
        # Interpolating between two samples loses a little power, which this puts back.
        boost = 1 / (1 - 2 * late * (1 - late) * (1 - _NEIGHBOUR_CORRELATION))
        for link in range(link_cell.shape[1]):
            bits = mobile_keys[mobile] + cell_keys[link_cell[mobile, link]]
            for tap in range(len(taps)):
                now = (np.int64(scramble(bits + np.uint64(tap))) + start) & (_SAMPLES - 1)
                soon = (now + 1) & (_SAMPLES - 1)
                for part in range(2):
                    tap_value[link, tap, part] = process[now, part] * (1 - late) + process[soon, part] * late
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
