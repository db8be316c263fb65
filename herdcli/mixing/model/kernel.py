"""The model's equations, integrated by fourth-order Runge-Kutta with the 16 ages in one vector.

A *tick* is half a step: the times at which Runge-Kutta needs the inputs that vary. `engine` lays
out the arrays; nothing here checks them.
"""

import math
from typing import NamedTuple

import numpy as np

from herdcli.arrays import Floats
from herdcli.compiled import compiled, inlined
from herdcli.mixing.model.lanes import WIDTH, Lanes, get, put, total
from herdcli.mixing.model.parameters import DRIFT_DAYS, DRIFT_START, STATE_SHAPE
from herdcli.mixing.model.stages import (
    EARLY_SHARE,
    ICU_DAYS,
    ICU_SHARE,
    IN_ISOLATION,
    LATE_SHARE,
    WARD_DAYS,
    WARD_DAYS_BEFORE_ICU,
    WITHOUT_SYMPTOMS,
)

# Rows of a state. P, A and L each have five: asymptomatic, undetected, isolated, ward and ICU.
S, E, P, A, L, R, S_AGAIN, E_AGAIN = 0, 1, 2, 7, 12, 17, 18, 19
COMPARTMENTS = STATE_SHAPE[0]
ISOLATED, WARD, ICU = 2, 3, 4

SEEDS = 200.0
FATALITY_SHAPE = 0.025
DISTANCING_SHAPE, MILD_DISTANCING = 0.05, 0.1
IMPORTED_CASES = 5.0  # detected, a day

# Rows of `Batch.ages`, and columns of `Batch.clock`.
POPULATION, SUSCEPTIBILITY, SYMPTOMATIC, HOSPITALISED, IFR, YEARS_LOST = range(6)
SCHOOL, WORK, OTHER, ONSET, RELEASE, FIRST_IMPORT, SECOND_IMPORT = range(7)


class Batch(NamedTuple):
    """What every run of a batch shares."""

    ages: Floats  # [POPULATION..YEARS_LOST, age]
    contacts: Floats  # [place, age met, age exposed]: transposed, so that a row is a vector
    clock: Floats  # [tick, SCHOOL..SECOND_IMPORT]
    first_day: int
    state_day: int  # the day whose state is handed back
    plan_end: int  # 0 in a history, which starts from seeds and has its own distancing
    steps_per_day: int
    waning_rate: float
    severity: float


@inlined
def _ramp(time: float, shape: float, middle: float, low: float, high: float) -> float:
    return low + (high - low) / (1.0 + math.exp(2.0 * shape * (middle - time)))


@inlined
def _aligned(rows: int) -> Floats:
    """Zeros that start on a cache line: a vector that straddles two costs double."""
    spare = np.zeros(rows * WIDTH + 8)
    skip = -(spare.ctypes.data // 8) & 7
    return spare[skip : skip + rows * WIDTH]


@compiled
def integrate(
    batch: Batch,
    parameters: Floats,  # [run, parameter]
    drift: Floats,  # [run, knot]: scales contacts outside the home; the paper's model has no knots
    age_levels: Floats,  # [run, before | during | after, age]
    place_levels: Floats,  # [run, before | during | after, school | work | other]
    states: Floats,  # [run, compartment, age]: read on the first day, written on `state_day`
    series: Floats,  # [run, series, day], zeros to be written
    by_age: Floats,  # [run, series, day, age], likewise; may be empty
    start: int,
    stop: int,
) -> None:
    ages, contacts, clock, first_day, state_day, plan_end, steps, waning_rate, severity = batch
    days, step = series.shape[2], 1.0 / steps
    now, trial, ahead = _aligned(COMPARTMENTS), _aligned(COMPARTMENTS), _aligned(COMPARTMENTS)
    mixing, pressure = _aligned(WIDTH), _aligned(1)
    mean_symptomatic = total(get(ages, SYMPTOMATIC)) / WIDTH

    def advance(row: int, slope: Lanes, weight: float, reach: float) -> None:
        """Add a stage's slope to the step's result, and set where the next stage looks."""
        put(ahead, row, get(ahead, row) + weight * slope)
        put(trial, row, get(now, row) + reach * slope)

    for run in range(start, stop):
        (
            beta, start_day, exposed_days, active_days, ifr_mult, sympt_mult, hosp_mult,
            detect_start, detect_end, detect_shape, detect_day,
            micro_day, micro_max, wane_day, wane_floor, _,
            admit_mult, stay_mult, fatality_start, fatality_end, fatality_day,
        ) = parameters[run]  # fmt: skip
        onset_rate = 2.0 / exposed_days
        early, late = 1.0 / (EARLY_SHARE * active_days), 1.0 / (LATE_SHARE * active_days)
        to_ward, from_ward = 1.0 / (admit_mult * WARD_DAYS[0]), 1.0 / (stay_mult * WARD_DAYS[1])
        into_icu, from_icu = 1.0 / (admit_mult * ICU_DAYS[0]), 1.0 / (stay_mult * ICU_DAYS[1])
        early_rates = (early, early, early, to_ward, into_icu)
        late_rates = (late, late, late, from_ward, from_icu)

        symptomatic = min(1.0, sympt_mult * get(ages, SYMPTOMATIC))
        hospitalised = symptomatic * min(1.0, hosp_mult * get(ages, HOSPITALISED))
        ward, icu = (1.0 - ICU_SHARE) * hospitalised, ICU_SHARE * hospitalised
        # Deaths go to ICU first, up to half its patients, then to the wards. The rest is dropped.
        fatal = ifr_mult * get(ages, IFR)
        fatal_in_icu = min(fatal, 0.5 * icu)
        icu_deaths = late_rates[ICU] * fatal_in_icu / max(icu, 1e-300)
        ward_deaths = late_rates[WARD] * min(fatal - fatal_in_icu, ward) / max(ward, 1e-300)

        first_import = second_import = 0.0
        if plan_end:
            first = 0
            for row in range(COMPARTMENTS):
                put(now, row, get(states, run * COMPARTMENTS + row))
            first_import = _ramp(plan_end + 1, detect_shape, detect_day, detect_start, detect_end)
            second_import = _ramp(plan_end + 2, detect_shape, detect_day, detect_start, detect_end)
            first_import = IMPORTED_CASES / max(mean_symptomatic * first_import, 1e-300)
            second_import = IMPORTED_CASES / max(mean_symptomatic * second_import, 1e-300)
        elif drift.size:
            first = max(int(start_day - 0.5), 0)
            for row in range(COMPARTMENTS):
                put(now, row, 0.0)
            put(now, S, get(ages, POPULATION))
            _expose(now, ages, _seeded(start_day - first, 0))
        else:
            first = int(np.rint(start_day))
            _seed(now, ages, exposed_days, active_days)
        for row in range(COMPARTMENTS):
            put(trial, row, get(now, row))
            put(ahead, row, get(now, row))

        before, during = get(age_levels, 3 * run), get(age_levels, 3 * run + 1)
        after = get(age_levels, 3 * run + 2)
        mixed = (-1.0, -1.0, -1.0)
        for tick in range(2 * steps * first, 2 * steps * (days - 1) + 1):
            time = first_day + 0.5 * step * tick
            detected = _ramp(time, detect_shape, detect_day, detect_start, detect_end)
            isolated = max(0.0, detected * symptomatic - hospitalised)
            shares = (1.0 - symptomatic, symptomatic - hospitalised - isolated, isolated, ward, icu)
            imported = (
                first_import * clock[tick, FIRST_IMPORT]
                + second_import * clock[tick, SECOND_IMPORT]
            )
            onset, release = clock[tick, ONSET], clock[tick, RELEASE]
            activity = before + onset * (during - before) + release * (after - during)
            exposure = beta * get(ages, SUSCEPTIBILITY) * activity
            distancing = MILD_DISTANCING
            if not plan_end:
                distancing = _ramp(time, DISTANCING_SHAPE, micro_day, 0.0, micro_max)
                distancing *= _ramp(time, -DISTANCING_SHAPE, wane_day, wane_floor, 1.0)
            close = (1.0 - distancing) * (1.0 - distancing)
            if drift.size:
                close *= _drift_at(drift, run, time)
            fatality = fatality_start
            if fatality_end != fatality_start:
                fatality = _ramp(time, FATALITY_SHAPE, fatality_day, fatality_start, fatality_end)
            away = (
                close * clock[tick, SCHOOL] * _level(place_levels, run, SCHOOL, onset, release),
                close * clock[tick, WORK] * _level(place_levels, run, WORK, onset, release),
                close * clock[tick, OTHER] * _level(place_levels, run, OTHER, onset, release),
            )
            if away != mixed:
                mixed = away
                for age in range(WIDTH):
                    met = get(contacts, age) + away[SCHOOL] * get(contacts, WIDTH + age)
                    met = met + away[WORK] * get(contacts, 2 * WIDTH + age)
                    put(mixing, age, met + away[OTHER] * get(contacts, 3 * WIDTH + age))

            # An odd tick has a step's two middle stages. An even one ends a step, then starts one.
            for stage in range(2):
                if tick % 2:
                    weight, reach = step / 3.0, step if stage else 0.5 * step
                elif stage:
                    weight, reach = step / 6.0, 0.5 * step
                    since = tick - 2 * steps * first
                    if drift.size and (since == 2 * steps or since == 4 * steps):
                        _expose(ahead, ages, _seeded(start_day - first, since // (2 * steps)))
                    for row in range(COMPARTMENTS):
                        put(now, row, get(ahead, row))
                        put(trial, row, get(ahead, row))
                elif tick > 2 * steps * first:
                    weight, reach = step / 6.0, 0.0
                else:
                    continue

                living, infectious = _people(trial)
                put(pressure, 0, activity * infectious / max(living, 1e-300))
                force = exposure * _product(mixing, pressure)

                infected, reinfected = force * get(trial, S), force * get(trial, S_AGAIN)
                onsets = onset_rate * get(trial, E)
                onsets_again = onset_rate * get(trial, E_AGAIN)
                waned = waning_rate * get(trial, R)
                dying = ward_deaths * get(trial, L + WARD) + icu_deaths * get(trial, L + ICU)
                recovering = 0.0 - fatality * dying
                as_severe = onsets + severity * onsets_again
                for k in range(5):
                    entering = shares[k] * as_severe
                    if k == 0:
                        entering = entering + (1.0 - severity) * onsets_again
                    to_early = onset_rate * get(trial, P + k)
                    to_late = early_rates[k] * get(trial, A + k)
                    leaving = late_rates[k] * get(trial, L + k)
                    advance(P + k, entering - to_early, weight, reach)
                    advance(A + k, to_early - to_late, weight, reach)
                    if imported:
                        share = shares[k] if k >= WARD else _oldest(shares[k], pressure)
                        to_late = to_late + (imported / WIDTH) * share
                    advance(L + k, to_late - leaving, weight, reach)
                    recovering = recovering + leaving
                advance(S, 0.0 - infected, weight, reach)
                advance(E, infected - onsets, weight, reach)
                advance(R, recovering - waned, weight, reach)
                advance(S_AGAIN, waned - reinfected, weight, reach)
                advance(E_AGAIN, reinfected - onsets_again, weight, reach)

            if tick % (2 * steps):
                continue
            day = tick // (2 * steps)
            living, _infectious = _people(now)
            incidence = onset_rate * _all_strata(now, P)
            deaths = fatality * (ward_deaths * get(now, L + WARD) + icu_deaths * get(now, L + ICU))
            before_icu, in_icu = total(get(now, A + ICU)), total(get(now, L + ICU))
            to_icu = early_rates[ICU] * before_icu
            admitted = early_rates[WARD] * total(get(now, A + WARD)) + to_icu
            at_home = early * total(get(now, A + ISOLATED))
            in_wards = total(get(now, L + WARD)) + WARD_DAYS_BEFORE_ICU / ICU_DAYS[0] * before_icu
            outputs = (
                total(incidence),
                admitted + at_home + mean_symptomatic * detected * imported,
                admitted,
                to_icu,
                in_wards + in_icu,
                in_icu,
                total(deaths),
                total(deaths * get(ages, YEARS_LOST)),
                total(get(now, R)) / total(living),
            )
            for column in range(len(outputs)):
                series[run, column, day] = outputs[column]
            if by_age.size:
                split = (incidence, deaths, get(now, R) / max(living, 1e-300), living)
                for column in range(len(split)):
                    put(by_age, (run * len(split) + column) * days + day, split[column])
            if first_day + day == state_day:
                for row in range(COMPARTMENTS):
                    put(states, run * COMPARTMENTS + row, get(now, row))


@inlined
def _seed(state: Floats, ages: Floats, exposed_days: float, active_days: float) -> None:
    """Spread the first cases by the time spent in each stage, and evenly over the strata."""
    population = get(ages, POPULATION)
    seeds = (SEEDS / total(population)) * population
    each_day = seeds / (exposed_days + active_days)
    put(state, S, population - seeds)
    put(state, E, (exposed_days / 2) * each_day)
    for k in range(5):
        put(state, P + k, (exposed_days / 2 / 5) * each_day)
        put(state, A + k, (EARLY_SHARE * active_days / 5) * each_day)
        put(state, L + k, (LATE_SHARE * active_days / 5) * each_day)
    for row in range(R, COMPARTMENTS):
        put(state, row, 0.0)


@inlined
def _expose(state: Floats, ages: Floats, share: float) -> None:
    """Infect this share of the first cases, in proportion to the population."""
    population = get(ages, POPULATION)
    seeds = (share * SEEDS / total(population)) * population
    put(state, S, get(state, S) - seeds)
    put(state, E, get(state, E) + seeds)


@inlined
def _seeded(start: float, day: int) -> float:
    """The share of the first cases on `day` 0, 1 or 2, which has them come at `start` on average.

    The shares are a quadratic spline's, so a run has no kink in `start` for a fit to stall on.
    """
    part = max(start - 0.5, 0.0)
    if day == 1:
        return 0.5 + part * (1.0 - part)
    return 0.5 * (part if day else 1.0 - part) ** 2


@inlined
def _drift_at(drift: Floats, run: int, time: float) -> float:
    """Straight between the knots, and level before the first and after the last."""
    last = drift.shape[1] - 1
    along = min(max((time - DRIFT_START) / DRIFT_DAYS, 0.0), last)
    knot = int(along)
    before, after = drift[run, knot], drift[run, min(knot + 1, last)]
    return float(before + (along - knot) * (after - before))


@inlined
def _level(levels: Floats, run: int, place: int, onset: float, release: float) -> float:
    before, during, after = levels[run, 0, place], levels[run, 1, place], levels[run, 2, place]
    return float(before + onset * (during - before) + release * (after - during))


@inlined
def _with_symptoms(state: Floats, stage: int) -> Lanes:
    mild = get(state, stage + 1) + get(state, stage + ISOLATED)
    return mild + (get(state, stage + WARD) + get(state, stage + ICU))


@inlined
def _all_strata(state: Floats, stage: int) -> Lanes:
    return get(state, stage) + _with_symptoms(state, stage)


@inlined
def _people(state: Floats) -> tuple[Lanes, Lanes]:
    """The living, and the infectious weighted by how infectious they are."""
    unaware = _all_strata(state, P) + (get(state, A) + get(state, L))
    at_large = _with_symptoms(state, A) + get(state, L + 1)
    apart = get(state, L + ISOLATED) + get(state, L + WARD) + get(state, L + ICU)
    others = (get(state, S) + get(state, E)) + (get(state, S_AGAIN) + get(state, E_AGAIN))
    living = (others + get(state, R)) + (unaware + at_large + apart)
    return living, WITHOUT_SYMPTOMS * unaware + (at_large + IN_ISOLATION * apart)


@inlined
def _product(columns: Floats, vector: Floats) -> Lanes:
    """Matrix times vector, as two sums that the processor can run side by side."""
    even, odd = vector[0] * get(columns, 0), vector[1] * get(columns, 1)
    for age in range(2, WIDTH, 2):
        even = even + vector[age] * get(columns, age)
        odd = odd + vector[age + 1] * get(columns, age + 1)
    return even + odd


@inlined
def _oldest(values: Lanes, scratch: Floats) -> Lanes:
    """The last age group's value, in every lane."""
    put(scratch, 0, values)
    put(scratch, 0, scratch[WIDTH - 1])
    return get(scratch, 0)
