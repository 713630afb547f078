"""Measures metrolib beside its peers, checks that the answers agree, and prints a Markdown table.

Name groups to run only those: python tests/benchmarks/run.py monte_carlo start_up
"""

import os
import platform
import sys
from importlib.metadata import version

import comparisons
import engine
import field
import large_budgets
import radiometry
import verification
import workbench

GROUPS = [
    engine.monte_carlo,
    engine.memory,
    engine.sobol,
    engine.first_order,
    large_budgets.correlated,
    large_budgets.sweep,
    large_budgets.nesting,
    large_budgets.size,
    field.field,
    field.quality,
    field.refusals,
    radiometry.campaign,
    comparisons.drifting_standard,
    comparisons.large_round,
    verification.chain,
    workbench.budget_edit,
    workbench.exclusion,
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
