"""From finished chains to a fit: the best parameters, and the histories of a sample of draws."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from herdcli.arrays import Floats
from herdcli.jobs import Executor, Progress
from herdcli.mixing.model import agreement, best_fit, peaks, randomised, sampler
from herdcli.mixing.model.calibration import Calibration
from herdcli.mixing.model.counts import CountCalibration
from herdcli.mixing.model.fit import BEFORE_PLAN_DAY, QUANTILES, WANINGS, Fit, Posterior, Start
from herdcli.mixing.model.parameters import HISTORY_END, SERIES, Parameters, Run
from herdcli.mixing.model.randomised import RandomisedChains
from herdcli.mixing.model.sampler import Chains

RETUNED = ("beta", "start_day", "wane_floor")  # for waning: those that the authors retuned by hand

# Under the paper's objective the chains spread over several peaks. Under the other they share one.
_SEARCHES = {"paper": 32, "gaussian": 8}
_AT_ONCE = 200  # histories by age are large


AnyChains = Chains | RandomisedChains


def first_chains(
    calibration: Calibration, seed: int, executor: Executor, progress: Progress | None = None
) -> AnyChains | None:
    """Chains on the posterior's peaks. The paper's objective is too flat to need any."""
    if isinstance(calibration, CountCalibration):
        return randomised.chains_at_peaks(calibration, seed, executor, progress)
    if calibration.objective == "gaussian":
        return peaks.chains_at_peaks(calibration, seed, executor, progress)
    return None


def sample(
    calibration: Calibration, seed: int, longest: int, executor: Executor, chains: AnyChains | None
) -> Iterator[AnyChains]:
    """The chains after each round, by the sampler that `chains` are from."""
    if isinstance(chains, RandomisedChains):
        assert isinstance(calibration, CountCalibration)
        return randomised.sample(calibration, seed, longest, executor, chains)
    return sampler.sample(calibration, seed, longest, executor, chains)


def summarise(
    calibration: Calibration,
    chains: AnyChains,
    draws: int,
    seed: int,
    executor: Executor,
    progress: Progress | None = None,
) -> Fit:
    """The fit that `chains` give for `calibration`, with up to `draws` of their draws."""
    priors, count = calibration.priors, len(calibration.model_parameters)
    if isinstance(chains, RandomisedChains):
        assert isinstance(calibration, CountCalibration)
        best, retuned = _peaks_of_counts(calibration, chains, executor, progress)
    else:
        best, retuned = _peaks_of_squares(calibration, chains.points, executor, progress)

    # Chain after chain, so that evenly spaced draws are far apart in each.
    drawn = priors.values(chains.draws.swapaxes(0, 1).reshape(-1, calibration.size))
    kept = _single(drawn[np.linspace(0, len(drawn) - 1, min(draws, len(drawn)), dtype=int)])
    # Mixed, so that the first few draws are a fair sample too.
    kept = np.random.default_rng(seed).permutation(kept)
    series, states, deaths = _histories(calibration, kept)
    shown = series[..., : HISTORY_END + 1]
    bands = np.quantile(shown, QUANTILES, axis=0)
    predicted = agreement.predictive_bands(calibration, kept, shown, seed)
    agreements = agreement.agreements(calibration, kept, series)
    history = calibration.history(best, HISTORY_END, by_age=True)
    by_age = {name: _single(values) for name, values in history.by_age.items()}
    return Fit(
        country=calibration.country,
        best=Parameters(*best[:count].tolist()),
        history=Run(history.days, history.series, history.state, by_age),
        waned={
            waning: Start(
                Parameters(*values[:count].tolist()),
                replace(calibration, waning=waning).history(values, HISTORY_END).state,
            )
            for waning, values in zip(WANINGS, retuned, strict=True)
        },
        posterior=Posterior(
            draws=kept[:, :count],
            noise=kept[:, count:],
            states=_single(states),
            deaths_by_age=_single(deaths),
            recovered=_single(series[:, SERIES.index("recovered"), BEFORE_PLAN_DAY]),
            bands={name: _single(bands[:, index]) for index, name in enumerate(SERIES)},
            priors=priors,
            best_noise=best[count:],
            quantiles=np.quantile(drawn, QUANTILES, axis=0),
            r_hat=chains.r_hat,
            effective_size=chains.effective_size,
            objective=calibration.objective,
            best_score=float(calibration.log_posterior(best)),
            fitted_series=tuple(calibration.fitted),
            inputs_digest=calibration.digest,
            seed=seed,
            steps=chains.window,
            evaluations=chains.evaluations,
            tail_size=chains.tail_size,
            predicted={name: _single(band) for name, band in predicted.items()},
            agreements=agreements,
            doubts=agreement.doubts(calibration, agreements),
        ),
    )


def _peaks_of_squares(
    calibration: Calibration, points: Floats, executor: Executor, progress: Progress | None
) -> tuple[Floats, list[Floats]]:
    """The best values that a climb from `points` reaches, and those retuned for each waning."""
    starts = calibration.priors.values(points[: _SEARCHES[calibration.objective]])
    climbs = [best_fit.Climb(calibration, start) for start in starts]
    found = executor.map(best_fit.climb, climbs, progress)
    best = found[int(np.argmax(calibration.log_posterior(np.array(found))))]
    climbs = [best_fit.Climb(replace(calibration, waning=each), best, RETUNED) for each in WANINGS]
    return best, executor.map(best_fit.climb, climbs)


def _peaks_of_counts(
    calibration: CountCalibration,
    chains: RandomisedChains,
    executor: Executor,
    progress: Progress | None,
) -> tuple[Floats, list[Floats]]:
    """The best values, and those retuned for each waning, which the drift takes up too."""
    priors = calibration.priors
    climbs = [randomised.Climb(calibration, each) for each in (chains.peaks[0], *chains.points[1:])]
    found = np.array([point for point, _ in executor.map(randomised.climb, climbs, progress)])
    peak = found[np.argmax(calibration.log_posterior_at(found))]
    free = [name for name in priors.names if name in RETUNED or name.startswith("drift_")]
    climbs = [randomised.Climb(replace(calibration, waning=each), peak, free) for each in WANINGS]
    retuned = executor.map(randomised.climb, climbs)
    return priors.values(peak), [priors.values(point) for point, _ in retuned]


def _histories(calibration: Calibration, values: Floats) -> tuple[Floats, Floats, Floats]:
    """Each draw's series, its state, and its deaths by age."""
    parts, last_day = [], max(HISTORY_END, calibration.last_day)
    for first in range(0, len(values), _AT_ONCE):
        run = calibration.history(values[first : first + _AT_ONCE], last_day, by_age=True)
        deaths = run.by_age["deaths"][:, : BEFORE_PLAN_DAY + 1].sum(axis=1)
        parts.append((run.series, run.state, deaths))
    series, states, deaths = map(np.concatenate, zip(*parts, strict=True))
    return series, states, deaths


def _single(values: Floats) -> Floats:
    """Rounded as a file stores bulky arrays, so that a fit is the same before and after."""
    return values.astype(np.float32).astype(np.float64)
