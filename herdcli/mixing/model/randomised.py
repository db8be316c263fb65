"""An approximate posterior for counts, by randomised maximum likelihood.

A draw is the best fit after every residual and every prior has been moved by a standard normal
error of its own (Oliver, He and Reynolds 1996). That is exact for a linear model, and follows the
bends of this one, along which a Metropolis chain would crawl. Each chain's fits start from a peak
that it climbed to on its own. Where there are rival peaks, a fit also starts from each of those,
and the best is the draw.

Between fits the dispersions take Metropolis-Hastings steps, with all else integrated out by
Laplace's method. Drawn given the last fit instead, they would creep wherever the model can follow
one series or another but not both.

A round's random numbers depend on the seed, the chain and the round alone. So neither the number
of processes nor a stop between rounds changes the draws.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from herdcli.arrays import Floats
from herdcli.jobs import Executor, Progress, one_blas_thread
from herdcli.mixing.model.counts import CountCalibration
from herdcli.mixing.model.diagnostics import Diagnosed

CHAINS, ROUND, LEAST_STEPS = 8, 10, 60
CLIMBS = 8

_RIVAL = 8.0  # a peak this close to the highest, in log density, may hold some of the mass
_APART, _MOST_PEAKS = 0.75, 3  # prior scores between peaks that differ, and how many are tried
_NUDGE = 1e-5
_WARM_UP, _STRIDE = 30, 0.25  # the dispersions' first steps, a random walk in prior scores
_TRIES, _TAILS = 3, 5  # their steps for each draw, and the degrees of freedom of their proposal
_PERIODS, _STABLE_PERIOD = ("exposed_days", "active_days"), 1.5
_DRAW_TOLERANCE, _PEAK_TOLERANCE = 1e-3, 1e-6  # of the sum of squares
_GRID, _CELL = np.linspace(-4, 4, 401, retstep=True)  # of a dispersion's prior score


@dataclass(frozen=True, eq=False)
class RandomisedChains(Diagnosed):
    """All that is needed to go on. Points and draws are prior scores."""

    evaluations: int
    peaks: Floats  # [chain, value]: the first is the highest
    points: Floats  # [chain, value]
    warm_up: Floats  # [step, chain, dispersion]
    draws: Floats  # [step, chain, value]

    @property
    def window(self) -> int:
        return len(self.draws)

    @property
    def converged(self) -> bool:
        return self.window >= LEAST_STEPS and self.well_mixed

    def evaluations_left(self, longest: int) -> int:
        """A guess, for a progress bar."""
        steps = min(max(80, self.window + ROUND), longest) - self.window
        return self.evaluations * steps // max(self.window, 1)


class Climb(NamedTuple):
    """A search for a peak from `start`, in prior scores. `free` names what may move, if not all."""

    calibration: CountCalibration
    start: Floats
    free: Sequence[str] | None = None


class _Walk(NamedTuple):
    calibration: CountCalibration
    peaks: Floats  # its own, then its rivals
    highest: Floats  # of all the peaks
    dispersions: Floats
    seed: list[int]
    seen: Floats  # [draw, dispersion]: all chains' so far, from which steps are proposed


class _Nearest(NamedTuple):
    point: Floats
    runs: int
    cost: float
    log_width: float  # of the peak there, all directions together


def chains_at_peaks(
    calibration: CountCalibration, seed: int, executor: Executor, progress: Progress | None = None
) -> RandomisedChains:
    """Climb from the priors' middle and from around it. Chains start on the highest peaks.

    The peaks are then found again under the dispersions that the chains settle on, so that every
    later fit starts close by.
    """
    first = calibration.first_noise
    starts = 0.7 * np.random.default_rng([seed, 0]).standard_normal((CLIMBS, calibration.size))
    starts[0], starts[:, first:] = 0, 0
    found = executor.map(climb, [Climb(calibration, start) for start in starts], progress)
    peaks, climbing = map(np.array, zip(*found, strict=True))
    rivals = _rivals(calibration, peaks)
    walks = [
        _Walk(calibration, rivals, rivals[0], peak[first:], [seed, 0, number], np.empty(0))
        for number, peak in enumerate(rivals, 1)
    ]
    paths, warming = zip(*executor.map(_warm_up, walks), strict=True)
    warm_up = np.stack(paths, axis=1)[_WARM_UP // 3 :]
    peaks[:, first:] = warm_up.mean(axis=(0, 1))
    found = executor.map(_settle, [Climb(calibration, peak) for peak in peaks])
    peaks, settling = map(np.array, zip(*found, strict=True))
    rivals = _rivals(calibration, peaks)
    points = np.hstack([rivals[:, :first], warm_up[-1]])
    runs = int(climbing.sum() + sum(warming) + settling.sum())
    return RandomisedChains(runs, rivals, points, warm_up, np.empty((0, *points.shape)))


def sample(
    calibration: CountCalibration,
    seed: int,
    longest: int,
    executor: Executor,
    chains: RandomisedChains,
) -> Iterator[RandomisedChains]:
    """The chains after each round, from `chains` on, until they converge or are `longest` steps."""
    yield chains
    while not chains.converged and chains.window < longest:
        first, highest = calibration.first_noise, chains.peaks[0]
        seen = np.concatenate([*chains.warm_up, *chains.draws[..., first:]])
        starts = [_distinct([peak, *chains.peaks]) for peak in chains.peaks]
        walks = [
            _Walk(calibration, peaks, highest, point[first:], [seed, number, chains.window], seen)
            for number, (peaks, point) in enumerate(zip(starts, chains.points, strict=True), 1)
        ]
        paths, runs = zip(*executor.map(_walk, walks), strict=True)
        draws = np.concatenate([chains.draws, np.stack(paths, axis=1)])
        evaluations = chains.evaluations + sum(runs)
        chains = replace(chains, evaluations=evaluations, points=draws[-1], draws=draws)
        yield chains


def climb(job: Climb) -> tuple[Floats, int]:
    """The nearest peak of the posterior in prior scores, and the runs of the model that it took."""
    calibration, point, free = job
    total = 0
    with one_blas_thread():
        for tolerance in (_DRAW_TOLERANCE, _DRAW_TOLERANCE, _PEAK_TOLERANCE):
            point, runs, *_ = _least_squares(calibration, point, 0.0, tolerance, free)
            likeliest = _GRID[_dispersion_densities(calibration, point).argmax(axis=1)]
            point, total = np.append(point[: calibration.first_noise], likeliest), total + runs + 1
    return point, total


def _settle(job: Climb) -> tuple[Floats, int]:
    """As `climb`, with the dispersions held."""
    with one_blas_thread():
        return _least_squares(job.calibration, job.start, 0.0, _PEAK_TOLERANCE)[:2]


def _rivals(calibration: CountCalibration, peaks: Floats) -> Floats:
    """One of the highest `peaks` for each chain, from the highest down."""
    reached = calibration.log_posterior_at(peaks)
    order = np.argsort(-reached, kind="stable")
    rivals = peaks[order[reached[order] >= reached.max() - _RIVAL]]
    return np.asarray(rivals[np.arange(CHAINS) % len(rivals)])


def _distinct(peaks: Sequence[Floats]) -> Floats:
    """The first, then those farthest from any that is kept: near ones lead to the same fits."""
    kept = [peaks[0]]
    while len(kept) < _MOST_PEAKS:
        apart = np.abs(np.array(peaks)[:, None] - kept).max(axis=2).min(axis=1)
        if apart.max() <= _APART:
            break
        kept.append(peaks[int(apart.argmax())])
    return np.array(kept)


class _Dispersions:
    """A Metropolis-Hastings chain of the dispersions' prior scores alone."""

    def __init__(self, walk: _Walk, random: np.random.Generator) -> None:
        self.walk, self.random, self.runs = walk, random, 0
        self.scores, self.log_mass = walk.dispersions, self._log_mass(walk.dispersions)

    def step(self, tried: Floats, log_odds: float = 0.0) -> Floats:
        """`log_odds` are those of proposing the way back, over the way there."""
        log_mass = self._log_mass(tried)
        if np.log(self.random.random()) < log_mass - self.log_mass + log_odds:
            self.scores, self.log_mass = tried, log_mass
        return self.scores

    def _log_mass(self, scores: Floats) -> float:
        """By Laplace's method: the height of the best fit under `scores`, times its width."""
        calibration = self.walk.calibration
        start = np.append(self.walk.highest[: calibration.first_noise], scores)
        fit = _least_squares(calibration, start, 0.0, _DRAW_TOLERANCE)
        self.runs += fit.runs + 1
        return float(calibration.log_posterior_at(fit.point[None])[0] + fit.log_width)


def _warm_up(walk: _Walk) -> tuple[Floats, int]:
    random = np.random.default_rng(walk.seed)
    strides = _STRIDE * random.standard_normal((_WARM_UP, len(walk.dispersions)))
    with one_blas_thread():
        chain = _Dispersions(walk, random)
        return np.array([chain.step(chain.scores + stride) for stride in strides]), chain.runs


def _dispersion_draws(walk: _Walk, count: int, random: np.random.Generator) -> tuple[Floats, int]:
    """`count` draws [draw, dispersion], proposed from a t distribution like those seen."""
    from scipy.stats import multivariate_t

    size = len(walk.dispersions)
    if not size:
        return np.empty((count, 0)), 0
    shape = np.cov(walk.seen.T) + _CELL**2 * np.eye(size)
    proposal = multivariate_t(walk.seen.mean(axis=0), shape, _TAILS, seed=random)
    chain = _Dispersions(walk, random)
    path = [
        chain.step(tried, proposal.logpdf(chain.scores) - proposal.logpdf(tried))
        for tried in proposal.rvs(count * _TRIES).reshape(-1, size)
    ]
    return np.array(path[_TRIES - 1 :: _TRIES]), chain.runs


def _walk(walk: _Walk) -> tuple[Floats, int]:
    calibration, random = walk.calibration, np.random.default_rng(walk.seed)
    observations = sum(len(target.days) for target in calibration.fitted.values())
    fixed = np.equal(*calibration.priors.bounds)
    fixed[calibration.first_noise :] = False
    path = []
    with one_blas_thread():
        drawn, total = _dispersion_draws(walk, ROUND, random)
        for dispersions in drawn:
            errors = random.standard_normal(observations + calibration.size)
            starts = walk.peaks.copy()
            starts[:, calibration.first_noise :] = dispersions
            fits = [_least_squares(calibration, each, errors, _DRAW_TOLERANCE) for each in starts]
            point = min(fits, key=lambda fit: fit.cost).point
            point[fixed] = errors[observations:][fixed]  # their scores change nothing
            path.append(point)
            total += sum(fit.runs for fit in fits)
    return np.array(path), total


def _least_squares(
    calibration: CountCalibration,
    start: Floats,
    errors: Floats | float,
    tolerance: float,
    free: Sequence[str] | None = None,
) -> _Nearest:
    """The point whose residuals and scores are nearest to `errors`, with the dispersions held."""
    from scipy.optimize import least_squares

    priors = calibration.priors
    moving = [
        index
        for index, (name, prior) in enumerate(priors.each.items())
        if index < calibration.first_noise and prior.low < prior.high
        if free is None or name in free
    ]
    if not moving:
        return _Nearest(start.copy(), 0, 0.0, 0.0)

    # Slopes take nearly all the time, and can be rough. But a stage of hours needs short steps.
    shortest = min(priors.values(start)[priors.names.index(name)] for name in _PERIODS)
    rough = replace(calibration, steps_per_day=1) if shortest > _STABLE_PERIOD else calibration

    def residuals(moved: Floats, of: CountCalibration = calibration) -> Floats:
        points = np.tile(start, (len(moved), 1))
        points[:, moving] = moved
        return np.asarray(np.hstack([of.residuals(priors.values(points)), points]) - errors)

    def jacobian(moved: Floats) -> Floats:
        nudged = residuals(np.vstack([moved, moved + _NUDGE * np.eye(len(moving))]), rough)
        return np.asarray((nudged[1:] - nudged[0]).T / _NUDGE)

    found = least_squares(
        lambda moved: residuals(moved[None])[0],
        start[moving],
        jacobian,
        ftol=tolerance,
        max_nfev=60,
    )
    point = start.copy()
    point[moving] = found.x
    runs = found.nfev + found.njev * (len(moving) + 1)
    return _Nearest(point, runs, found.cost, -0.5 * np.linalg.slogdet(found.jac.T @ found.jac)[1])


def _dispersion_densities(calibration: CountCalibration, point: Floats) -> Floats:
    """Each dispersion's log posterior over _GRID, given the rest of `point`."""
    priors = calibration.priors
    expected = calibration.expected(priors.values(point))
    grids = priors.values(np.outer(_GRID, np.ones(calibration.size)))[:, calibration.first_noise :]
    likelihoods = [
        calibration.log_likelihood_of(name, expected[name], grid)
        for name, grid in zip(calibration.counted, grids.T, strict=True)
    ]
    return np.asarray(np.array(likelihoods) - 0.5 * _GRID**2)
