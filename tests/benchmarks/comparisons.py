"""The coverage of a comparison with a drifting standard, and the growth of a large proficiency test."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import HERE, METROLIB, Row, command, growth


def drifting_standard():
    sys.path.append(str(HERE.parent))
    from drift_simulation import coverage

    for name, share in coverage(4000, seed=7).items():
        work = f"Coverage of the {name}, with drift and a pilot's systematic error"
        yield Row(work, "the truth", f"{100 * share:.1f} %", "95.45 %", "", "93 % at least", share >= 0.93)


def _round(folder, labs, measurands=50):
    values = np.random.default_rng(labs).normal(10 + np.arange(measurands), 0.3, (labs, measurands))
    rows = [",".join(["lab", *(f"M{number}" for number in range(measurands))])]
    rows += [",".join([f"Lab {lab}", *(f"{x:.3f}" for x in row)]) for lab, row in enumerate(values)]
    path = Path(folder) / f"{labs}.csv"
    path.write_text("\n".join(rows))
    return command(*METROLIB, "compare", path, "--estimator", "algorithm-a", "--json")[:2]


def large_round():
    with tempfile.TemporaryDirectory() as folder:
        yield growth("laboratories, 500 by 50 measurands", _round(folder, 500), _round(folder, 50))
