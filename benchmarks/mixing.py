"""The mixing model's engine and sampler, beside SciPy, summerepi2 and emcee. Needs no data folder.

summerepi2 pins its own JAX, so it gets an environment in build/, made on first use. SUMMER_PYTHON
names the interpreter of one that exists already.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

import emcee
import numpy as np
from harness import HERD, Result, growth, peak_mb, process_peak_mb, race

from herdcli.arrays import Floats
from herdcli.compiled import using_threads
from herdcli.mixing.inputs.data import read_calibration
from herdcli.mixing.inputs.fit import load_fit
from herdcli.mixing.model.calibration import Calibration
from herdcli.mixing.model.diagnostics import effective_size
from herdcli.mixing.model.engine import run_history
from herdcli.mixing.model.parameters import PARAMETERS

HERE = Path(__file__).resolve().parent
sys.path.append(str(HERE.parent / "tests" / "mixing"))

from made_up_country import TRUTH, country, mobility, write_folder  # noqa: E402
from plain_model import PlainModel  # noqa: E402

SUMMER = ("summerepi2==1.3.6", "jax==0.4.38")
COMPARED = ("incidence", "deaths")


def results() -> Iterator[Result]:
    with using_threads(1), tempfile.TemporaryDirectory() as scratch:
        folder = write_folder(Path(scratch) / "country")
        yield from engine(Path(scratch))
        yield posterior(read_calibration("Portugal", folder, objective="paper"))


def study() -> Iterator[Result]:
    with using_threads(1), tempfile.TemporaryDirectory() as scratch:
        folder = write_folder(Path(scratch) / "country")
        yield sampler(read_calibration("Portugal", folder, objective="paper"), folder)


def one_run(runs: int | None = None, steps_per_day: int = 2) -> Mapping[str, Floats]:
    parameters = TRUTH if runs is None else np.tile(TRUTH, (runs, 1))
    run = run_history(country(), mobility(), parameters, steps_per_day=steps_per_day)
    return {name: run[name][..., round(TRUTH.start_day) :] for name in COMPARED}


def engine(scratch: Path) -> Iterator[Result]:
    """Each peer runs at its cheapest setting that is no less accurate than the engine."""
    exact = one_run(steps_per_day=64)

    def error(found: Mapping[str, Floats]) -> float:
        return max(np.abs(found[name] - exact[name]).max() / exact[name].max() for name in COMPARED)

    allowed = 1.05 * error(one_run())
    plain = PlainModel(country(), TRUTH)

    def cheapest(method: str) -> Callable[[], object]:
        settings = (
            partial(plain.history, mobility(), method=method, rtol=rtol, atol=10 * rtol)
            for rtol in 10 ** -np.arange(2, 10, 0.25)
        )
        return next(solve for solve in settings if error(solve()) <= allowed)

    *peers, ours = race(*[cheapest(name) for name in ("RK23", "RK45", "DOP853")], one_run)
    ours = min(ours, *race(one_run, rounds=50))
    yield Result(
        "mixing model, one run: times faster",
        "solve_ivp on vectorised NumPy",
        min(peers) / ours,
        at_least=50,
        seconds=ours,
        peak_mb=peak_mb(one_run),
        growth=growth(partial(one_run, 100), partial(one_run, 1000)),
    )

    places = vars(mobility())
    np.savez(
        inputs := scratch / "inputs.npz",
        names=PARAMETERS,
        parameters=TRUTH,
        contacts=country().contacts,
        susceptibility=country().ages.susceptibility,
        symptomatic=plain.s,
        hospitalised=plain.h,
        q=plain.q,
        early_days=plain.a_days.ravel(),
        late_days=plain.l_days.ravel(),
        seeds=plain.seeds(),
        error=allowed,
        **exact,
        **{place: knots.values for place, knots in places.items()},
        **{f"{place}_days": knots.days for place, knots in places.items()},
    )
    if python := summer_python():
        # XLA's default runtime is slow at small loops, so summer gets the older, faster one.
        flags = os.environ | {"XLA_FLAGS": "--xla_cpu_use_thunk_runtime=false"}
        printed = subprocess.check_output([python, HERE / "summer_peer.py", inputs], env=flags)
        attempts = json.loads(printed)
        (usual, usual_error), (theirs, their_error) = attempts[0], attempts[-1]
        assert their_error <= allowed, "the model in summerepi2 is not the same model"
        (ours,), name = race(one_run, rounds=50), "mixing model, one run: times faster"
        yield Result(name, "summerepi2", theirs / ours, at_least=50, seconds=ours)
        rough = f"summerepi2 at its usual tolerance, with {usual_error / allowed:.0f}× the error"
        yield Result(name, rough, usual / ours, seconds=ours)


def summer_python() -> Path | None:
    if given := os.environ.get("SUMMER_PYTHON"):
        return Path(given)
    home = HERE.parent / "build" / "summer"
    python, ready = home / "bin" / "python", home / "ready"
    if not ready.exists():
        steps = [
            [sys.executable, "-m", "venv", home],
            [python, "-m", "pip", "install", "-q", *SUMMER],
        ]
        if shutil.which("uv"):
            steps = [
                ["uv", "venv", "-q", "--clear", "-p", sys.executable, home],
                ["uv", "pip", "install", "-q", "-p", python, *SUMMER],
            ]
        if any(subprocess.run(step, check=False).returncode for step in steps):
            print("Not measured: summerepi2 could not be installed.", file=sys.stderr)
            return None
        ready.touch()
    return python


def posterior(calibration: Calibration) -> Result:
    values = np.append(
        TRUTH[: calibration.first_noise], calibration.priors.bounds[1, calibration.first_noise :]
    )
    run = partial(run_history, calibration.country, calibration.mobility, TRUTH)
    evaluation, alone = race(partial(calibration.log_posterior, values), run, rounds=200)
    name = "mixing posterior, one evaluation"
    return Result(name, "one run of the model", evaluation / alone, at_most=1.5, seconds=evaluation)


def sampler(calibration: Calibration, folder: Path) -> Result:
    """Effective draws for each run of the model, under the paper's objective.

    Every one of herd's runs counts, its warm-up too. emcee is spared one: it starts from our draws.
    """
    command = (HERD, "mixing-fit", "--country", "Portugal", "--data", folder, "--jobs", "1")
    command += ("--objective", "paper")
    start = time.perf_counter()
    peak = process_peak_mb(*command, "-o", stored := folder.parent / "fit.npz")
    seconds = time.perf_counter() - start
    drawn = load_fit(stored).posterior
    ours = drawn.effective_size.min() / drawn.evaluations

    walkers = calibration.priors.scores(np.hstack([drawn.draws, drawn.noise])[:48])
    moves = [(emcee.moves.DEMove(), 0.8), (emcee.moves.StretchMove(), 0.2)]
    peer = emcee.EnsembleSampler(
        *walkers.shape, calibration.log_posterior_at, moves=moves, vectorize=True
    )
    state = emcee.State(walkers, random_state=np.random.RandomState(0).get_state())
    peer.run_mcmc(state, 2000)
    theirs = effective_size(peer.get_chain()).min() / (2000 * len(walkers))
    return Result(
        "mixing calibration: times the effective draws for each run",
        "emcee, differential evolution",
        ours / theirs,
        seconds=seconds,
        peak_mb=peak,
    )
