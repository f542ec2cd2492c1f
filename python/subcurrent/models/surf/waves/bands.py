"""The short and long waves in uniformly sampled records, with time on the last axis."""

import numpy as np
import scipy

from subcurrent.arraytypes import Complex, Real

# All are chosen.
_ORDER = 48  # of the linear prediction that continues a record
_LAGS_PER_PERIOD = 16
_FITTED_PERIODS = 60
_ADDED_PERIODS = 16
_FEWEST_PERIODS = 4  # that a record is taken to hold
_ROWS_PER_LAG = 3  # at least, in the prediction's fit
_NEGLIGIBLE = 1e-10  # of the power: what is left to predict
_NOISE = 2  # times the median density
_WEAKEST_PEAK = 0.15  # of the strongest one's variance
_LOWEST_PEAK = 0.42  # of the first guess, which may be the second harmonic
_PEAK_WIDTH = 0.1  # of its frequency, to either side
_TAPER = 0.1  # of the record
_BINS_PER_SMOOTHED = 20  # for a running mean over 5% of the frequency to either side


def peak_frequency(elevation: Real, dt: float) -> float:
    """The frequency [Hz] of the short waves' spectral peak, even where long waves have a higher one."""
    f, raw = periodogram(scipy.signal.detrend(elevation), dt)
    density = _smooth(_smooth(raw))
    above_noise = density - _NOISE * np.median(density)
    peaks = scipy.signal.find_peaks(density)[0]
    peaks = peaks[above_noise[peaks] > 0]
    if not peaks.size:
        return float(f[density.argmax()])
    # Weighting by frequency finds the short waves or their second harmonic; the peak is the densest near there.
    variance = f[peaks] * above_noise[peaks]
    guess = f[peaks][np.argmax(f[peaks] * variance * (variance >= _WEAKEST_PEAK * variance.max()))]
    peaks = peaks[f[peaks] >= _LOWEST_PEAK * guess]
    near = np.abs(f / f[peaks[density[peaks].argmax()]] - 1) < _PEAK_WIDTH
    return float(np.average(f[near], weights=raw[near] * density[near] ** 2))


def mean_period(short: Real, dt: float) -> float:
    """The spectral period Tm-1,0 [s]."""
    f, density = periodogram(short, dt)
    return float(np.sum(density / f) / np.sum(density))


def split_bands(elevation: Real, dt: float, split_frequency: float) -> tuple[Real, Real]:
    """The parts from `split_frequency` up and below it, without phase shift. Their sum is the demeaned record."""
    f, amplitudes = transform(elevation, dt, 1 / split_frequency)
    short = restore(amplitudes * (f >= split_frequency), elevation.shape[-1])
    short -= short.mean(axis=-1, keepdims=True)
    return short, elevation - elevation.mean(axis=-1, keepdims=True) - short


def envelope_squared(short: Real) -> Real:
    """The squared modulus of the analytic signal, whose mean is twice the variance."""
    _, amplitudes = transform(short, 1.0, 2 * crossing_period(short, 1.0))
    return short**2 + restore(-1j * amplitudes, short.shape[-1]) ** 2


def crossing_period(records: Real, dt: float) -> float:
    """The mean time [s] between upward crossings of the mean."""
    above = records > records.mean(axis=-1, keepdims=True)
    return dt * min(records.shape[-1], 2 * records.size / max(int(np.diff(above).sum()), 1))


def transform(records: Real, dt: float, period: float) -> tuple[Real, Complex]:
    """Frequencies and Fourier amplitudes of records less their means, for filtering and then `restore`.

    Each record is continued past both ends by linear prediction, made for waves of about `period` [s], and faded to
    zero. A filter then meets no jump or kink, and neither end wraps around to the other.
    """
    count = records.shape[-1]
    samples = min(period / dt, count / _FEWEST_PERIODS)
    stride, added = max(int(samples / _LAGS_PER_PERIOD), 1), int(_ADDED_PERIODS * samples) + 1
    fade = np.cos(np.linspace(0, np.pi / 2, added)) ** 2
    extended = np.zeros((*records.shape[:-1], 2 * scipy.fft.next_fast_len(count + added, real=True)))
    for index in np.ndindex(records.shape[:-1]):
        record = records[index] - records[index].mean()
        extended[index][:count] = record
        extended[index][count : count + added] = fade * _predict(record, added, stride)
        extended[index][-added:] = (fade * _predict(record[::-1], added, stride))[::-1]
    return scipy.fft.rfftfreq(extended.shape[-1], dt), scipy.fft.rfft(extended)


def restore(amplitudes: Complex, count: int) -> Real:
    """The records of `count` samples that have the amplitudes of `transform`."""
    return scipy.fft.irfft(amplitudes)[..., :count].copy()


def _predict(record: Real, count: int, stride: int) -> Real:
    """The next `count` samples by Burg's method, which is always stable, on lags that are multiples of `stride`."""
    rows = min(record.size // stride, _FITTED_PERIODS * _LAGS_PER_PERIOD)
    past = record[-rows * stride :].reshape(rows, stride)
    forward, backward, polynomial = past, past, np.ones(1)
    negligible = _NEGLIGIBLE * np.sum(past**2)
    for _ in range(min(_ORDER, rows // _ROWS_PER_LAG)):
        forward, backward = forward[1:], backward[:-1]
        if (power := np.sum(forward**2 + backward**2)) <= negligible:
            break
        reflection = -2 * np.sum(forward * backward) / power
        forward, backward = forward + reflection * backward, backward + reflection * forward
        polynomial = np.append(polynomial, 0) + reflection * np.append(0, polynomial[::-1])
    order = polynomial.size - 1
    series = np.concatenate([past, np.zeros((count // stride + 1, stride))])
    for row in range(rows, len(series)):
        series[row] = -polynomial[:0:-1] @ series[row - order : row]
    return series[rows:].ravel()[:count]


def periodogram(records: Real, dt: float) -> tuple[Real, Real]:
    """The positive frequencies, and the density averaged over the records."""
    f, density = scipy.signal.periodogram(records, 1 / dt, window=("tukey", _TAPER))
    return f[1:], density.reshape(-1, f.size).mean(axis=0)[1:]


def _smooth(density: Real) -> Real:
    """The running mean over a fixed share of the frequency to either side, and at least one bin."""
    bins = np.arange(density.size)
    half = np.maximum(bins // _BINS_PER_SMOOTHED, 1)
    low, high = np.maximum(bins - half, 0), np.minimum(bins + half + 1, density.size)
    total = np.append(0, np.cumsum(density))
    return (total[high] - total[low]) / (high - low)
