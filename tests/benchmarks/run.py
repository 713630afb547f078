"""Measures metrolib beside its peers, checks that the answers agree, and prints a Markdown table.

Name groups to run only those: python tests/benchmarks/run.py monte_carlo start_up
"""

import os
import platform
import sys
from importlib.metadata import version

import engine
import radiometry

GROUPS = [
    engine.monte_carlo,
    engine.memory,
    engine.sobol,
    engine.first_order,
    radiometry.field,
    radiometry.campaign,
    engine.start_up,
]


def main():
    peers = ", ".join(
        f"{name} {version(name)}"
        for name in ("numpy", "pandas", "pvlib", "GTC", "metrolopy", "suncal", "uncertainties")
    )
    print(f"{os.cpu_count()} {platform.machine()} cores, Python {platform.python_version()}, {peers}\n")
    print("| work | peer | metrolib | the peer | ratio | aim | met |\n|---|---|---|---|---|---|---|")
    for group in GROUPS:
        if not sys.argv[1:] or group.__name__ in sys.argv[1:]:
            for row in group():
                cells = row.work, row.peer, row.ours, row.theirs, row.ratio, row.aim, "yes" if row.met else "**no**"
                print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
