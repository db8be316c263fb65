"""What a country is calibrated to, and how well a set of parameters agrees with it."""

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import astuple, dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from herdcli.arrays import Floats
from herdcli.mixing.model.parameters import (
    HANDOVER_DAY,
    LASTING,
    PAPER_PARAMETERS,
    STEPS_PER_DAY,
    Country,
    Mobility,
    Run,
    Waning,
)
from herdcli.mixing.model.priors import Prior, Priors

# "paper" averages the squared errors of a series, so that it weighs as one observation, and has no
# term for the size of the noise. "gaussian" is the likelihood of independent normal errors.
# "counts" is that of `counts.CountCalibration`.
Objective = Literal["counts", "paper", "gaussian"]

HOSPITAL_SERIES = ("hospital_admissions", "icu_admissions", "hospital_occupancy", "icu_occupancy")
COUNTED_SERIES = ("notifications", "deaths", *HOSPITAL_SERIES)
FIRST_FITTED_DAY = 41
SEROLOGY_SD = 0.04
WEEK = 7

# Every square, and every product with start_day, exposed_days or active_days.
_PAIRS = np.transpose([(a, b) for b in range(15) for a in range(b + 1) if a < 3 or a == b])


@dataclass(frozen=True, eq=False)
class Target:
    """Observations of one of the model's series, each compared with the model on its own day."""

    days: NDArray[np.int64]
    values: Floats  # a day's count, or its mean over the days around
    errors: Floats | None = None  # each survey's standard error

    @cached_property
    def spacing(self) -> int:
        """The days that a value is taken to be the mean of: the usual gap, and a week at most."""
        gaps = np.diff(self.days)
        return min(int(np.median(gaps)), WEEK) if len(gaps) else 1

    def where(self, kept: NDArray[np.bool_]) -> "Target":
        errors = None if self.errors is None else self.errors[kept]
        return Target(self.days[kept], self.values[kept], errors)


def noise_names(targets: Collection[str], objective: Objective = "paper") -> dict[str, str]:
    """The parameter that holds the noise of each counted series in `targets`."""
    kind = "dispersion" if objective == "counts" else "sd"
    names = {series: f"{kind}_{series}" for series in COUNTED_SERIES if series in targets}
    in_hospital = [series for series in HOSPITAL_SERIES if series in targets]
    if len(in_hospital) == 1:
        names[in_hospital[0]] = f"{kind}_hospital"
    return names


def noise_priors(targets: Mapping[str, Target]) -> dict[str, Prior]:
    """The authors' rule: between 1/32 and 1/8 of the series' largest value."""
    peaks = {name: targets[series].values.max() for series, name in noise_names(targets).items()}
    return {name: Prior(float(peak / 32), float(peak / 8)) for name, peak in peaks.items()}


@dataclass(frozen=True, eq=False)
class Calibration:
    """A posterior. Its values are PAPER_PARAMETERS, then the noise of each counted series."""

    country: Country
    mobility: Mobility
    targets: Mapping[str, Target]
    priors: Priors
    objective: Objective = "paper"
    serology_sd: float = SEROLOGY_SD
    waning: Waning = LASTING
    steps_per_day: int = STEPS_PER_DAY

    def __post_init__(self) -> None:
        if self.priors.names != (expected := self.expected_priors):
            raise ValueError(f"The priors must be those of {expected}, not {self.priors.names}.")

    @property
    def model_parameters(self) -> tuple[str, ...]:
        """Those that the values start with."""
        return PAPER_PARAMETERS

    @property
    def expected_priors(self) -> tuple[str, ...]:
        return (*PAPER_PARAMETERS, *noise_names(self.targets).values())

    @cached_property
    def observed(self) -> dict[str, Target]:
        """The targets from FIRST_FITTED_DAY on, in the order of their noise, the surveys last."""
        return {
            series: target.where(target.days >= FIRST_FITTED_DAY)
            for series in (*COUNTED_SERIES, "recovered")
            if (target := self.targets.get(series))
        }

    @cached_property
    def fitted(self) -> dict[str, Target]:
        """The observations that the objective scores."""
        return self.observed

    @cached_property
    def counted(self) -> tuple[str, ...]:
        return tuple(series for series in self.observed if series != "recovered")

    @cached_property
    def first_noise(self) -> int:
        """Where the values that hold each counted series' noise begin."""
        return self.size - len(self.counted)

    @cached_property
    def last_day(self) -> int:
        return max(HANDOVER_DAY, *(int(target.days.max()) for target in self.fitted.values()))

    @cached_property
    def points_per_series(self) -> Floats:
        return np.array([len(self.fitted[name].days) for name in self.counted], float)

    @cached_property
    def digest(self) -> str:
        """Changes with anything that would change the posterior."""
        country, ages = self.country, self.country.ages
        arrays = [country.population, country.contacts, country.ifr, *astuple(ages)]
        for part in (*vars(self.mobility).values(), *self.fitted.values()):
            arrays += [part.days, part.values]
        arrays += [target.errors for target in self.fitted.values() if target.errors is not None]
        settings = (list(self.fitted), self.priors.each, self.objective, self.serology_sd)
        digest = hashlib.sha256(repr((*settings, self.waning)).encode())
        for array in arrays:
            digest.update(np.asarray(array, dtype="<f8").tobytes())
        return digest.hexdigest()[:16]

    def drift(self, values: Floats) -> Floats | None:
        """The factors on contacts outside the home that `values` give, as the engine takes them."""
        return None

    def history(self, values: Floats, last_day: int, *, by_age: bool = False) -> Run:
        """The model's run up to `last_day`, for one set of `values` or a batch."""
        from herdcli.mixing.model.engine import run_history

        return run_history(
            self.country,
            self.mobility,
            values[..., : len(self.model_parameters)],
            self.waning,
            drift=self.drift(values),
            by_age=by_age,
            last_day=last_day,
            steps_per_day=self.steps_per_day,
        )

    def as_reported(self, name: str, modelled: Floats, values: Floats) -> Floats:
        """The mean of what is observed of series `name`, whose daily values are `modelled`."""
        return modelled

    def with_noise(
        self, name: str, mean: Floats, noise: Floats, random: np.random.Generator
    ) -> Floats:
        """Observations of series `name` that could be made about `mean` [draw, day]."""
        return np.maximum(mean + noise * random.standard_normal(noise.shape), 0)

    def expected(self, values: Floats) -> dict[str, Floats]:
        """The mean of each fitted observation."""
        run = self.history(values, self.last_day)
        return {
            name: self.as_reported(name, run[name], values)[..., target.days]
            for name, target in self.fitted.items()
        }

    def errors(self, values: Floats) -> dict[str, Floats]:
        """Model less data, for each series."""
        expected = self.expected(values)
        return {name: expected[name] - target.values for name, target in self.fitted.items()}

    def residuals(self, values: Floats) -> Floats:
        """The errors, scaled so that half their sum of squares is the objective's misfit."""
        scaled = []
        for index, (series, error) in enumerate(self.errors(values).items(), len(PAPER_PARAMETERS)):
            sd = self.serology_sd if series == "recovered" else values[..., index, None]
            shared_by = error.shape[-1] if self.objective == "paper" else 1
            scaled.append(error / (sd * np.sqrt(shared_by)))
        return np.concatenate(scaled, axis=-1)

    def log_likelihood(self, values: Floats) -> Floats:
        """Up to a constant."""
        result = -0.5 * (self.residuals(values) ** 2).sum(axis=-1)
        if self.objective == "gaussian":
            result -= (self.points_per_series * np.log(values[..., len(PAPER_PARAMETERS) :])).sum(
                axis=-1
            )
        return np.where(np.isfinite(result), result, -np.inf)

    def log_posterior(self, values: Floats) -> Floats:
        """Up to a constant. The best fit is the one that makes this largest."""
        return self.log_likelihood(values) + self.priors.log_density(values)

    def best_noise(self, values: Floats) -> Floats:
        """One set of values, with the noise that scores best for its parameters."""
        low, high = self.priors.bounds[:, len(PAPER_PARAMETERS) :]
        noise = high  # the paper's objective charges nothing for noise
        if self.objective == "gaussian":
            errors = [each for name, each in self.errors(values).items() if name != "recovered"]
            noise = np.clip([np.sqrt(np.mean(error**2)) for error in errors], low, high)
        return np.concatenate([values[: len(PAPER_PARAMETERS)], noise])

    @property
    def size(self) -> int:
        return len(self.priors.each)

    def log_likelihood_at(self, points: Floats) -> Floats:
        """At prior scores."""
        return self.log_likelihood(self.priors.values(points))

    def log_posterior_at(self, points: Floats) -> Floats:
        """Of prior scores [point, value], whose prior is standard normal. Up to a constant."""
        return np.asarray(self.log_likelihood_at(points) - 0.5 * (points**2).sum(axis=1))

    def predictors(self, points: Floats) -> Floats:
        """Terms from which the sampler predicts beta, chiefly from what else sets early growth."""
        values = self.priors.values(points)[:, 1 : len(PAPER_PARAMETERS)]
        values[:, 0] = np.rint(values[:, 0])  # start_day, as the model takes it
        low, high = self._usual_range[:, 1 : len(PAPER_PARAMETERS)]
        terms = (2 * values - low - high) / np.where(high > low, high - low, np.inf)
        products = terms[:, _PAIRS[0]] * terms[:, _PAIRS[1]]
        return np.column_stack([np.ones(len(terms)), terms, products, terms[:, 0] ** 3])

    @cached_property
    def _usual_range(self) -> Floats:
        return self.priors.values(np.outer([-2.0, 2.0], np.ones(self.size)))
