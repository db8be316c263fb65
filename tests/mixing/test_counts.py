"""The likelihood for counts, and its approximate posterior, on an epidemic that is known."""

from dataclasses import replace

import numpy as np
import pytest
from mixing.made_up_country import write_folder
from scipy import stats

from herdcli.mixing.inputs.data import read_calibration
from herdcli.mixing.model import randomised
from herdcli.mixing.model.priors import Prior, Priors


@pytest.fixture(scope="module")
def calibration(tmp_path_factory):
    return read_calibration("Portugal", write_folder(tmp_path_factory.mktemp("country")))


def test_a_weeks_count_is_negative_binomial(calibration):
    weekly = 7 * calibration.fitted["deaths"].values
    mean, size = 1.2 * weekly + 1, 0.3**-2
    found = calibration.log_likelihood_of("deaths", mean / 7, np.array(0.3))
    below, above = (
        stats.nbinom.logpmf(count, size, size / (size + mean)).sum()
        for count in (np.floor(weekly), np.ceil(weekly))
    )  # the made-up counts are not whole
    assert min(below, above) - 0.1 < found < max(below, above) + 0.1
    random = np.random.default_rng(0)
    drawn = 7 * calibration.with_noise(
        "deaths", np.full(40_000, 10.0), np.full(40_000, 0.3), random
    )
    assert (drawn.mean(), drawn.var()) == pytest.approx((70, 70 + 21**2), rel=0.03)


def test_the_residuals_hold_the_likelihood(calibration):
    points = np.random.default_rng(0).normal(0, 0.3, (2, calibration.size))
    points[:, calibration.first_noise :] = 0
    values = calibration.priors.values(points)
    lost = 0.5 * (calibration.residuals(values) ** 2).sum(axis=1)
    assert np.diff(lost) == pytest.approx(-np.diff(calibration.log_likelihood(values)))


def test_the_peak_follows_the_made_up_series(calibration):
    peak, _ = randomised.climb(randomised.Climb(calibration, np.zeros(calibration.size)))
    expected = calibration.expected(calibration.priors.values(peak))
    for name in calibration.counted:
        seen = calibration.fitted[name].values
        assert np.abs(expected[name] - seen).sum() < 0.1 * seen.sum(), name


def test_the_first_cases_come_with_no_kink_in_their_day(calibration):
    days = np.arange(40, 43, 0.01)
    values = np.tile(calibration.priors.values(np.zeros(calibration.size)), (len(days), 1))
    values[:, calibration.priors.names.index("start_day")] = days
    slopes = np.diff(np.log(calibration.history(values, 274)["notifications"][:, 60]))
    assert (slopes < 0).all()
    assert np.abs(np.diff(slopes) / slopes[1:]).max() < 0.01


def test_contacts_return_to_mobility_at_a_knot_of_zero(calibration):
    values = calibration.priors.values(np.zeros(calibration.size))
    values[calibration.priors.names.index("drift_2")] = np.log(1.5)
    assert calibration.drift(values)[:5] == pytest.approx([1, 1, 1.5, 1, 1])


def test_with_all_else_known_the_dispersions_have_their_exact_posterior(calibration):
    point, first = np.zeros(calibration.size), calibration.first_noise
    known = zip(calibration.priors.names[:first], calibration.priors.values(point), strict=False)
    each = calibration.priors.each | {name: Prior(value, value) for name, value in known}
    calibration = replace(calibration, priors=Priors(each))
    densities = randomised._dispersion_densities(calibration, point)
    weights = np.exp(densities - densities.max(axis=1, keepdims=True))
    mean = weights @ randomised._GRID / weights.sum(axis=1)
    spread = np.sqrt(weights @ randomised._GRID**2 / weights.sum(axis=1) - mean**2)
    random = np.random.default_rng(0)
    seen = random.normal(mean + 0.7 * spread, spread, (200, len(mean)))  # off centre
    walk = randomised._Walk(calibration, point[None], point, mean, [0], seen)
    drawn, _ = randomised._dispersion_draws(walk, 600, random)
    assert np.abs((drawn.mean(axis=0) - mean) / spread).max() < 0.2
    assert drawn.std(axis=0) == pytest.approx(spread, rel=0.15)


def test_a_peaks_width_is_that_of_its_integral(calibration):
    peak, _ = randomised.climb(randomised.Climb(calibration, np.zeros(calibration.size)))
    fit = randomised._least_squares(calibration, peak, 0.0, 1e-8, ["beta"])
    steps = np.exp(fit.log_width) * np.linspace(-8, 8, 161)
    points = fit.point + np.outer(steps, np.eye(calibration.size)[0])
    fallen = calibration.log_posterior_at(points) - calibration.log_posterior_at(points[[80]])
    integral = np.exp(fallen).sum() * (steps[1] - steps[0])
    assert integral == pytest.approx(np.sqrt(2 * np.pi) * np.exp(fit.log_width), rel=0.05)


def test_a_far_peak_is_not_crowded_out_by_near_ones():
    peaks = [np.array([0.0, x]) for x in (0.0, 0.1, 0.8, -0.9, 3.0)]
    assert randomised._distinct(peaks)[:, 1].tolist() == [0.0, 3.0, -0.9]
    assert len(randomised._distinct(peaks[:2])) == 1
