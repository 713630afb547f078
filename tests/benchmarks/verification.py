"""Verifying a long chain of records, beside a short one."""

import tempfile
from pathlib import Path

from timing import METROLIB, Row, duration, race, race_commands

from metrolib import Budget
from metrolib.audit import verify


def chain(short=40, long=400):
    """Each link adds a source, and each record lists all those before it. So the files outgrow the chain's length."""
    with tempfile.TemporaryDirectory() as name:
        paths, given = [], {"value": 1, "standard": 0.1}
        for link in range(long):
            inputs = {"x": given, "c": {"value": 1, "standard": 0.01}}
            keys = {"title": f"Link {link}", "model": "y = x * c", "inputs": inputs, "monte_carlo": False}
            paths.append(Budget.from_dict(keys, base=name).evaluate().save(Path(name, f"{link}.json")))
            given = {"record": paths[-1].name}
        (many, few), verdicts = race(
            lambda: verify(paths[-1], upstream=True), lambda: verify(paths[short - 1], upstream=True), rounds=1
        )
        lines = ([*METROLIB, "verify", path, "--upstream"] for path in (paths[-1], paths[short - 1]))
        whole_many, whole_few = (run[0] for run in race_commands(*lines, rounds=1))
        size = sum(path.stat().st_size for path in paths) / sum(path.stat().st_size for path in paths[:short])
    if not all(verdicts):
        raise SystemExit("The chain does not verify.")
    ratio = f"time × {many / few:.0f}, for files × {size:.0f}"
    work, aim = f"Verifying a chain of {long} records", 1.2 * long / short
    yield Row(work, f"one of {short}", duration(many), duration(few), ratio, f"× {aim:g} at most", many / few <= aim)
    growth = whole_many / whole_few
    times = duration(whole_many), duration(whole_few), f"time × {growth:.1f}"
    yield Row(
        "The same as a command, with its start-up", f"one of {short}", *times, f"× {aim:g} at most", growth <= aim
    )
