"""Where chains start when the likelihood is sharp: at its highest peaks.

The Gaussian likelihood has several, far apart, and tempering can settle on a lesser one.
"""

import numpy as np
from scipy.optimize import least_squares

from herdcli.arrays import Floats
from herdcli.jobs import Executor, Progress, one_blas_thread
from herdcli.mixing.model.best_fit import Climb, climb
from herdcli.mixing.model.calibration import Calibration
from herdcli.mixing.model.parameters import PAPER_PARAMETERS
from herdcli.mixing.model.sampler import CHAINS, SWARM, Chains, from_points

_SEARCHES = 16
_RIVAL = 8.0  # a peak this close to the highest, in log density, may hold some of the mass
_START = PAPER_PARAMETERS.index("start_day")
_NOISE = slice(len(PAPER_PARAMETERS), None)


def chains_at_peaks(
    calibration: Calibration, seed: int, executor: Executor, progress: Progress | None = None
) -> Chains:
    """Climb from the priors' likeliest draws. The top peak's curvature is a first proposal."""
    random = np.random.default_rng([seed, 0, 0])
    drawn = random.standard_normal((SWARM, calibration.size))
    likeliest = drawn[np.argsort(-calibration.log_likelihood_at(drawn), kind="stable")[:_SEARCHES]]
    searches = [Climb(calibration, start) for start in calibration.priors.values(likeliest)]
    modes, precisions = map(np.array, zip(*executor.map(_mode, searches, progress), strict=True))
    heights = calibration.log_posterior_at(modes)
    order = np.argsort(-heights, kind="stable")
    rivals = modes[order[heights[order] > heights.max() - _RIVAL]]
    with one_blas_thread():
        around = rivals[0] + drawn @ np.linalg.cholesky(np.linalg.inv(precisions[order[0]])).T
        return from_points(calibration, rivals[np.arange(CHAINS) % len(rivals)], around)


def _mode(search: Climb) -> tuple[Floats, Floats]:
    with one_blas_thread():
        return _in_scores(search.calibration, climb(search))


def _in_scores(calibration: Calibration, peak: Floats) -> tuple[Floats, Floats]:
    """A peak in prior scores, where none lies on a bound, and the Gauss-Newton precision there."""
    priors = calibration.priors
    start = np.clip(priors.scores(peak), -2.5, 2.5)

    def residuals(points: Floats) -> Floats:
        values = priors.values(points)
        # The likelihood's n log sd, as a square. Half the least sd keeps the root away from zero.
        log_noise = np.log(2 * values[..., _NOISE] / priors.bounds[0, _NOISE])
        cost = np.sqrt(2 * calibration.points_per_series * log_noise)
        return np.concatenate([calibration.residuals(values), cost, points], axis=-1)

    def jacobian(point: Floats, start_nudge: float = 1e-5) -> Floats:
        nudges = np.where(np.arange(len(point)) == _START, start_nudge, 1e-5)
        here, *nudged = residuals(np.vstack([point, point + np.diag(nudges)]))
        return np.asarray((np.array(nudged) - here).T / nudges)

    def on_its_day(point: Floats) -> Floats:
        return np.where(np.arange(len(point)) == _START, start, point)

    found = least_squares(
        lambda point: residuals(on_its_day(point)),
        start,
        lambda point: jacobian(on_its_day(point)) * (np.arange(len(point)) != _START),
        max_nfev=30,
    )
    mode = on_its_day(found.x)
    # The start is rounded, so its slope is taken over a whole day, towards the prior's middle.
    neighbour = priors.values(mode)
    neighbour[_START] -= np.copysign(1, mode[_START])
    slopes = jacobian(mode, float(priors.scores(neighbour)[_START] - mode[_START]) or 1)
    return mode, slopes.T @ slopes
