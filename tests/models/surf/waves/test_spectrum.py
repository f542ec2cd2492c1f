import numpy as np
import pytest
from numpy.testing import assert_allclose

from subcurrent.errors import InputError
from subcurrent.models.surf.waves.spectrum import Spectrum, standard_spectrum


def test_peak_enhancement():
    plain, peaked = (standard_spectrum(2, 5, peakedness=peakedness) for peakedness in (1, 7))
    assert_allclose([plain.hm0, peaked.hm0, plain.peak_period, peaked.longest_peak_period], [2, 2, 5, 5])
    gain = peaked.density / plain.density
    assert_allclose(gain.max() / gain[-1], 7)


@pytest.mark.parametrize(("depth", "power"), [(500, 0), (0.001, 2)])
def test_depth_factor_limits(depth, power):
    tma, jonswap = (standard_spectrum(1, 5, shape=shape, depth=depth) for shape in ("tma", "jonswap"))
    factor = tma.density / jonswap.density / tma.frequency**power
    assert_allclose(factor, factor[0], rtol=1e-3)


@pytest.mark.parametrize(("swell", "longest"), [(0.7, 14), (0.1, 5)])
def test_swell_counts_as_a_peak_unless_it_is_slight(swell, longest):
    f = np.linspace(0.01, 0.6, 591)
    sea = Spectrum(f, standard_spectrum(swell, 14).at(f).density + standard_spectrum(2, 5).at(f).density)
    assert_allclose([sea.peak_period, sea.longest_peak_period], [5, longest], rtol=0.01)


def test_directions_are_interpolated_the_short_way_round():
    assert_allclose(Spectrum([0.1, 0.2], 1, [350, 20]).at(np.array([0.1, 0.15])).direction, [-10, 5])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(([0.2, 0.1], 1), "increasing"), (([0.1, 0.2], 0), "no waves"), (([0.1, 0.2], 1, 0, 90), "spread")],
)
def test_refusals(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Spectrum(*arguments)
