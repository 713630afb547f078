"""Simulated comparisons with a drifting standard, whose pilot has the same error in each of its four results."""

import datetime as dt

import numpy as np

from metrolib.compare import Comparison
from metrolib.compare.interlab.evaluate import gather_round
from metrolib.compare.interlab.reference_value import solve
from metrolib.compare.statistics.resampling import Draws

VISITS = [("Pilot", 0), ("A", 31), ("Pilot", 91), ("B", 121), ("C", 182), ("Pilot", 213), ("D", 305), ("Pilot", 335)]
START, U, RATE = dt.date(2024, 1, 1), 0.01, -0.05


def coverage(rounds, *, seed, systematic=0.99):
    """How often U covers the true reference value, and U(d) a true d of zero. The pilot repeats `systematic`·u."""
    random = np.random.default_rng(seed)
    covered = {"reference value": [], "degrees of equivalence": []}
    for _ in range(rounds):
        pilot = systematic * random.normal()
        participants = []
        for lab, day in VISITS:
            error = pilot + np.sqrt(1 - systematic**2) * random.normal() if lab == "Pilot" else random.normal()
            value = round(10 + RATE * day / 365.25 + U * error, 9)
            participants.append({"lab": lab, "date": START + dt.timedelta(day), "value": value, "standard": U})
        # The steps that give the numbers, without the estimators side by side and the record, which take the time.
        spec = Comparison(participants=participants, drift={"lab": "Pilot"})
        found = gather_round(spec, spec._files())
        solution = solve(found.instruments[0], found, Draws())
        truth = 10 + RATE * (solution.trend.details.date - START).days / 365.25
        covered["reference value"].append(abs(solution.stated.value - truth) <= 2 * found.sources.u(solution.stated))
        deviations = [solution.deviation(entry) for entry in solution.entries]
        covered["degrees of equivalence"] += [abs(d.value) <= 2 * found.sources.u(d) for d in deviations]
    return {name: float(np.mean(hits)) for name, hits in covered.items()}
