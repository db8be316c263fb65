"""A likelihood made for counts, under which contacts drift around what mobility predicts.

A count is negative binomial, with variance mean + (dispersion * mean)². Contacts outside the home
are scaled by a factor that runs in straight lines between knots, two weeks apart. Each knot is
log-normal about 1 on its own, so where the data end, contacts return to what mobility predicts.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from herdcli.arrays import Floats
from herdcli.mixing.model.calibration import Calibration, Target, noise_names
from herdcli.mixing.model.parameters import (
    DRIFT_DAYS,
    DRIFT_START,
    HANDOVER_DAY,
    PARAMETERS,
)
from herdcli.mixing.model.priors import Prior

DRIFT_SD = 0.25  # of one knot, on the log scale
# What stands between the model and its data: the share of the recovered that a survey finds, and
# the days by which a death is counted late.
REPORTING = ("survey_ratio", "deaths_lag")
DISPERSION = Prior(0.01, 1.0)
# Cases from abroad, for each person and day. Without them a stray count in February would be
# impossible for any epidemic that starts later.
SPORADIC_RATE, LEAST_SPORADIC = 0.05e-6 / 7, 0.1 / 7


def nuisance_priors(targets: Mapping[str, Target], drift_sd: float) -> dict[str, Prior]:
    """The priors of the drift's knots, up to the last of `targets`, and of each dispersion."""
    last_day = max(HANDOVER_DAY, *(int(target.days.max()) for target in targets.values()))
    knot = Prior(-6 * drift_sd, 6 * drift_sd, 0.0, drift_sd) if drift_sd else Prior(0.0, 0.0)
    count = math.ceil((last_day - DRIFT_START) / DRIFT_DAYS)
    knots = {f"drift_{number}": knot for number in range(1, count + 1)}
    return knots | dict.fromkeys(noise_names(targets, "counts").values(), DISPERSION)


@dataclass(frozen=True, eq=False)
class CountCalibration(Calibration):
    """Its values are all PARAMETERS, REPORTING, the drift's knots, then the dispersions.

    A survey is normal about `survey_ratio` times the recovered share. The ratio is shared by all
    of a country's surveys, as are a test's misses and a sample's bias.
    """

    @property
    def model_parameters(self) -> tuple[str, ...]:
        return PARAMETERS

    @property
    def expected_priors(self) -> tuple[str, ...]:
        return (*PARAMETERS, *REPORTING, *nuisance_priors(self.targets, DRIFT_SD))

    @cached_property
    def fitted(self) -> dict[str, Target]:
        """Each series from its first count above 0: until then it was seldom being reported."""
        return {
            name: target.where(np.cumsum(target.values) > 0)
            for name, target in self.observed.items()
        }

    def drift(self, values: Floats) -> Floats:
        knots = values[..., len(PARAMETERS) + len(REPORTING) : self.first_noise]
        return np.exp(np.insert(knots, 0, 0.0, axis=-1))

    def as_reported(self, name: str, modelled: Floats, values: Floats) -> Floats:
        survey_ratio, deaths_lag = (values[..., len(PARAMETERS) + n, None] for n in (0, 1))
        if name == "recovered":
            return modelled * survey_ratio
        if name == "deaths":
            modelled = _delayed(modelled, deaths_lag)
        return modelled + max(SPORADIC_RATE * self.country.population.sum(), LEAST_SPORADIC)

    def residuals(self, values: Floats) -> Floats:
        """Signed so that half their sum of squares is the log likelihood lost to a perfect fit."""
        from scipy.special import xlogy

        parts = []
        for index, (name, mean) in enumerate(self.expected(values).items(), self.first_noise):
            if name == "recovered":
                parts.append(self._survey_residuals(mean))
                continue
            count, mean = self._as_counts(name, mean)
            size = values[..., index, None] ** -2.0
            lost = xlogy(count, count / mean)
            lost -= (count + size) * np.log1p((count - mean) / (mean + size))
            parts.append(np.sign(mean - count) * np.sqrt(np.maximum(2 * lost, 0)))
        return np.concatenate(parts, axis=-1)

    def log_likelihood(self, values: Floats) -> Floats:
        result = np.zeros(values.shape[:-1])
        for index, (name, mean) in enumerate(self.expected(values).items(), self.first_noise):
            if name == "recovered":
                result -= 0.5 * (self._survey_residuals(mean) ** 2).sum(axis=-1)
            else:
                result += self.log_likelihood_of(name, mean, values[..., index])
        return np.where(np.isfinite(result), result, -np.inf)

    def log_likelihood_of(self, name: str, mean: Floats, dispersion: Floats) -> Floats:
        """Of the counted series `name`, from its expected values [..., day] and a dispersion."""
        from scipy.special import gammaln

        count, mean = self._as_counts(name, mean)
        size = dispersion[..., None] ** -2.0
        ways = gammaln(count + size) - gammaln(size) - gammaln(count + 1)
        chance = count * np.log(mean / (mean + size)) - size * np.log1p(mean / size)
        return np.asarray((ways + chance).sum(axis=-1))

    def with_noise(
        self, name: str, mean: Floats, noise: Floats, random: np.random.Generator
    ) -> Floats:
        size, span = noise**-2.0, self._span(name)
        return np.asarray(random.poisson(span * mean * random.gamma(size, 1 / size)) / span)

    def _survey_residuals(self, mean: Floats) -> Floats:
        survey = self.fitted["recovered"]
        errors = self.serology_sd if survey.errors is None else survey.errors
        return np.asarray((mean - survey.values) / errors)

    def _as_counts(self, name: str, mean: Floats) -> tuple[Floats, Floats]:
        span = self._span(name)
        return span * self.fitted[name].values, span * mean

    def _span(self, name: str) -> int:
        """The days that one value adds up. The people in hospital all week are the same people."""
        return 1 if name.endswith("occupancy") else self.observed[name].spacing


def _delayed(daily: Floats, lag: Floats) -> Floats:
    """Series [..., day] that start at 0, each moved later by its `lag` [..., 1], in days."""
    part, whole = np.modf(lag)
    days = np.arange(daily.shape[-1]) - whole.astype(int)
    later, earlier = (np.take_along_axis(daily, np.maximum(days - n, 0), axis=-1) for n in (0, 1))
    return np.asarray(later + part * (earlier - later))
