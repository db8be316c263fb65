"""Do the mixing model's shipped fits follow their data, forecast, and give plans that make sense?

It needs the data folder. Name parts to run only those: agreement, plans, forecast, long_chains.
"""

import sys
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from harness import Result, race

from herdcli import ask
from herdcli.arrays import Floats
from herdcli.jobs import Executor
from herdcli.mixing.inputs.data import PAPER_COUNTRIES, read_calibration
from herdcli.mixing.inputs.fit import shipped_fit
from herdcli.mixing.model import fitting
from herdcli.mixing.model.calibration import Calibration
from herdcli.mixing.model.diagnostics import effective_size

END_OF_AUGUST, END_OF_SEPTEMBER = 244, 274
# The central intervals of the forecast hubs (Bracher and others 2021), by the share outside them.
OUTSIDE = np.array([0.02, 0.05, *np.arange(1, 10) / 10])
STEPS = {"counts": 20, "paper": 1600}  # a score needs fewer draws than an interval's ends do


def study() -> Iterator[Result]:
    for part in agreement, plans, forecast, long_chains:
        yield from part()


def agreement() -> Iterator[Result]:
    errors, last_weeks, inside = [], [], []
    for name in PAPER_COUNTRIES:
        for each in shipped_fit(name).posterior.agreements.values():
            errors.append(each.error)
            last_weeks.append(each.fitted_last_week / each.observed_last_week)
        series = ask.mixing_fit(fit=name, series=True).to_pandas()
        series = series.dropna(subset=["observed", "predicted_low"])
        inside += list(
            series["observed"].between(series["predicted_low"], series["predicted_high"])
        )
    peer = f"the {len(errors)} observed series"
    yield Result(
        "Shipped fits: the median's error, on average", peer, np.mean(errors), at_most=0.25
    )
    worst = np.exp(np.abs(np.log(last_weeks)).max())
    yield Result("Shipped fits: the worst last week's factor", peer, worst, at_most=2)
    yield Result(
        "Shipped fits: share inside the 95% predictive bands", f"{len(inside)} observed weeks",
        np.mean(inside), at_least=0.9, at_most=0.99,
    )  # fmt: skip


def plans() -> Iterator[Result]:
    rows = [ask.mixing_optimise(country=name).rows[0] for name in PAPER_COUNTRIES]
    factor = max(np.exp(abs(np.log(row["deaths"] / row["deaths_median"]))) for row in rows)
    inside = sum(row["deaths_low"] <= row["deaths"] <= row["deaths_high"] for row in rows)
    yield Result("Default plans: the worst factor in deaths", "the posterior's median", factor, 1.5)
    yield Result("Default plans inside their own interval", "six", inside, at_least=6)
    (plain,) = race(lambda: ask.mixing_optimise(country="Belgium"), rounds=2)
    start = time.perf_counter()
    assert ask.mixing_optimise(country="Belgium", robust="95%", hospital_cap=1).status
    seconds = time.perf_counter() - start
    name = "`--robust` with an impossible goal"
    yield Result(name, "a plain plan", seconds / plain, at_most=30, seconds=seconds)


def interval_score(draws: Floats, observed: Floats) -> float:
    """The weighted interval score of draws [draw, week], added over the weeks."""
    low, high = (np.quantile(draws, x, axis=0) for x in (OUTSIDE / 2, 1 - OUTSIDE / 2))
    misses = np.maximum(low - observed, 0) + np.maximum(observed - high, 0)
    weighted = (OUTSIDE[:, None] / 2 * (high - low) + misses).sum(axis=0)
    weighted += np.abs(np.median(draws, axis=0) - observed) / 2
    return float(weighted.sum() / (len(OUTSIDE) + 0.5))


def _forecasts(whole: Calibration, executor: Executor) -> dict[str, Floats]:
    """Draws of every week of each series, from a fit that saw none after August."""
    targets = {name: x.where(x.days <= END_OF_AUGUST) for name, x in whole.targets.items()}
    early = replace(whole, targets={name: x for name, x in targets.items() if len(x.days)})
    first = fitting.first_chains(early, 0, executor)
    *_, chains = fitting.sample(early, 0, STEPS[early.objective], executor, first)
    random, points = np.random.default_rng(0), chains.draws.reshape(-1, early.size)
    values = early.priors.values(points[random.integers(len(points), size=1000)])
    expected = whole.expected(values)
    return {
        name: whole.with_noise(name, expected[name], np.repeat(
            values[:, [place]], expected[name].shape[1], axis=1
        ), random)
        for place, name in enumerate(whole.counted, whole.first_noise)
    }  # fmt: skip


def forecast() -> Iterator[Result]:
    """Each series' score is a share of its September total. September's mobility is known."""
    scores: dict[str, list[float]] = {"counts": [], "paper": [], "no change": []}
    with Executor() as executor:
        for country in PAPER_COUNTRIES:
            for objective in STEPS:
                whole = read_calibration(country, objective=objective)
                for name, draws in _forecasts(whole, executor).items():
                    days, values = whole.fitted[name].days, whole.fitted[name].values
                    ahead = (days > END_OF_AUGUST) & (days <= END_OF_SEPTEMBER)
                    total = values[ahead].sum()
                    scores[objective].append(interval_score(draws[:, ahead], values[ahead]) / total)
                    if objective == "counts":
                        last = values[days <= END_OF_AUGUST][-1]
                        scores["no change"].append(np.abs(values[ahead] - last).sum() / total)
    means = {name: float(np.mean(each)) for name, each in scores.items()}
    for name, mean in means.items():
        wins = np.less(scores["counts"], scores[name]).sum()
        beaten = "" if name == "counts" else f"; counts is better in {wins} of {len(scores[name])}"
        yield Result(f"September's mean interval score: {name}", f"September's total{beaten}", mean)
    name = "September's mean interval score: counts"
    yield Result(name, "the paper's objective", means["counts"] / means["paper"], at_most=1)


def long_chains(country: str = "Italy", steps: int = 12_000) -> Iterator[Result]:
    """Exact Metropolis chains, by differential evolution, from the approximate draws."""
    calibration, drawn = read_calibration(country), shipped_fit(country).posterior
    ours = calibration.priors.scores(np.hstack([drawn.draws, drawn.noise]))
    free = np.less(*calibration.priors.bounds)
    ours, random = np.where(free, ours, 0), np.random.default_rng(0)

    points, kept = ours[:64].copy(), []
    heights, archive = calibration.log_posterior_at(points), ours
    for step in range(steps):
        one, other = archive[random.integers(len(archive), size=(2, len(points)))]
        size = np.exp(random.uniform(np.log(0.03), np.log(0.3), (len(points), 1)))
        tried = calibration.log_posterior_at(moved := points + size * (one - other))
        taken = np.log(random.random(len(points))) < tried - heights
        points[taken], heights[taken] = moved[taken], tried[taken]
        if step >= steps // 4 and step % 10 == 0:
            kept.append(points.copy())
    theirs, ours = np.array(kept)[..., free], ours[:, free]
    spread = theirs.std(axis=(0, 1))
    shift = np.abs(np.median(ours, axis=0) - np.median(theirs, axis=(0, 1))) / spread
    peer = f"{steps * 64:,} Metropolis steps, {effective_size(theirs).min():.0f} effective or more"
    for name, pick in ("median", np.median), ("worst", np.max):
        yield Result(f"{country}: shift of the {name} parameter, in sd", peer, pick(shift))
    for name, pick in ("narrowest", np.min), ("median", np.median), ("widest", np.max):
        yield Result(f"{country}: sd of the {name} parameter", "theirs", pick(ours.std(0) / spread))


if __name__ == "__main__":
    from run import row

    for part in sys.argv[1:]:
        for result in globals()[part]():
            print(row(result), flush=True)
