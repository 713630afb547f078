"""Does 95 % mean 95 %? Counts how often the interval of a simulated calibration covers its known truth.

    python tests/benchmarks/coverage.py [--campaigns 1000] [--workers 2]

It prints the tables of docs/background/coverage.md, and exits with 1 if a main case is outside 93 to 98 %.
"""

import argparse
import sys
import zlib
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np

from metrolib import InputError
from metrolib.solar import Campaign, Simulation

SITE = {"latitude": 37.1, "longitude": -2.4, "altitude": "500 m"}
TRUTH = 9.0  # µV/(W/m²)
REFERENCE, CERTIFICATE = 8.0, 0.0005  # its certified sensitivity, and the relative standard uncertainty of that
WHITE = {"noise": "0.1 %"}
NOISES = {
    "white noise": WHITE,
    "autocorrelated": WHITE | {"correlated_noise": "0.2 %", "correlation_time": "30 min"},
    "day to day": WHITE | {"day_to_day": "0.15 %"},
}
KINDS = {"iso9847-series": "pyranometer", "procedure-b": "pyrheliometer"}


@dataclass(frozen=True)
class Case:
    method: str
    noise: str
    type_b: bool = False
    days: int = 3
    clouds: float = 0.0


MAIN = [Case(method, noise, type_b) for method in KINDS for noise in NOISES for type_b in (False, True)]
HARDER = [
    Case("procedure-b", "autocorrelated", days=1),
    Case("iso9847-series", "day to day", days=2),
    Case("iso9847-series", "day to day", days=5, clouds=0.4),
    Case("procedure-b", "day to day", days=5, clouds=0.4),
]


def covers(case, number):
    """Whether one campaign's interval holds the truth: by the published rule, and allowing for correlation."""
    seed = zlib.crc32(f"{case} {number}".encode())
    kind, errors = KINDS[case.method], np.random.default_rng(seed)
    actual = REFERENCE * (1 + case.type_b * CERTIFICATE * errors.standard_normal())
    instruments = [
        {"name": "reference", "kind": kind, "sensitivity": f"{actual} uV/(W/m^2)"},
        {"name": "test", "kind": kind, "sensitivity": f"{TRUTH} uV/(W/m^2)", **NOISES[case.noise]},
    ]
    sky = {"site": SITE, "start": "2025-06-10", "days": case.days, "clouds": case.clouds}
    frame = Simulation(**sky, seed=seed, instruments=instruments).to_frame()[["reference", "test"]]
    sensitivity = {"value": f"{REFERENCE} uV/(W/m^2)"}
    if case.type_b:  # each channel's error is drawn within the limits that the budget states
        frame += errors.uniform(-1, 1, 2) * (0.0005 * frame.abs() + 0.001)
        sensitivity["standard"] = f"{100 * CERTIFICATE} %"
    record = Campaign(
        method=case.method,
        site=SITE,
        data={"frame": frame},
        reference={"column": "reference", "unit": "mV", "sensitivity": sensitivity},
        test={"column": "test", "unit": "mV"},
        logger={"of_reading": "0.05 %", "offset": "1 uV"} if case.type_b else None,
        type_a="correlated",
        monte_carlo=False,
    ).evaluate()
    published = record.details["calibrations"][0]["treatments"][0]["type_a"]["expanded"]
    error = abs(record["test"].value - TRUTH)
    return error <= published, error <= record["test"].expanded_uncertainty


def attempt(case, number):
    try:
        return covers(case, number)
    except InputError:
        if not case.clouds:
            raise
        return None  # too cloudy to calibrate


def coverage(case, campaigns, mapper=map):
    """The campaigns that gave a result, and the per cent of them covered by each rule."""
    outcomes = [each for each in mapper(partial(attempt, case), range(campaigns)) if each is not None]
    return len(outcomes), *(100 * np.mean(outcomes, axis=0))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--campaigns", type=int, default=1000)
    parser.add_argument("--workers", type=int, default=None)
    options = parser.parse_args()
    failed = False
    with ProcessPoolExecutor(options.workers) as pool:
        for cases in (MAIN, HARDER):
            print("\n| method | noise | type B | days | clouds | campaigns | published rule | `correlated` |")
            print("|---|---|---|--:|--:|--:|--:|--:|")
            for case in cases:
                count, published, correlated = coverage(case, options.campaigns, partial(pool.map, chunksize=25))
                failed |= cases is MAIN and not 93 <= correlated <= 98
                print(
                    f"| `{case.method}` | {case.noise} | {'on' if case.type_b else 'off'} | {case.days} "
                    f"| {100 * case.clouds:.0f} % | {count} | {published:.1f} % | {correlated:.1f} % |",
                    flush=True,
                )
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
