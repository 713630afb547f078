"""Does a bad set-up get past? Counts how often a faulty campaign names its fault or still holds the truth within U.

    python tests/benchmarks/faults.py [--campaigns 20] [--workers 2] [--real FOLDER]

It prints the tables of docs/background/faults.md. It exits with 1 if under 95 % of the faulty campaigns pass, or if
over 5 % of the sound ones raise an alarm. FOLDER holds the real logger files; without them that part is left out.
"""

import argparse
import functools
import sys
import zlib
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from faulty_campaigns import ALL, CERTIFICATE, FAULTS, REAL, real, simulated

from metrolib import InputError

SHARED = Path(__file__).resolve().parents[3] / "shared" / "data"


def outcome(fault, size, number, folder=None):
    """One campaign: on real readings if a `folder` is given, and sound if `fault` is None."""
    random = np.random.default_rng(zlib.crc32(f"{fault} {size} {number} {folder is None}".encode()))
    inject, _, _, kinds, codes = FAULTS[fault] if fault else (None, None, None, ALL, set())
    while True:
        if folder is None:
            setting = simulated(kinds[number % len(kinds)], random)
        else:
            names = [name for name, (kind, *_) in REAL.items() if kind in kinds]
            setting = real(names[number % len(names)], folder)
        try:
            sound = setting.campaign().evaluate()
            break
        except InputError:  # too cloudy to calibrate
            if folder is not None:
                raise
    row = {"fault": fault, "size": size, "kind": setting.kind, "number": number}
    if inject is None:
        return row | {"alarm": bool(sound.findings), "codes": [each.code for each in sound.findings]}
    inject(setting, size, random)
    try:
        record = setting.campaign(CERTIFICATE * random.standard_normal()).evaluate()
    except InputError:
        return row | {"refused": True, "named": False, "covered": False, "other": False}
    # A finding that the readings had without the fault does not count as naming it.
    found = {each.code for each in record.findings} - {each.code for each in sound.findings}
    covered = abs(record[0].value - sound[0].value) <= record[0].expanded_uncertainty
    return row | {"refused": False, "named": bool(found & codes), "covered": covered, "other": bool(found - codes)}


def study(campaigns, mapper=map, folder=None):
    """The outcomes of the faulty campaigns, with `campaigns` for each size of each fault, and of the sound ones."""
    cases = [(fault, size, n) for fault, (_, sizes, *_) in FAULTS.items() for size in sizes for n in range(campaigns)]
    cases += [(None, None, n) for n in range(len(REAL) if folder else 15 * campaigns)]
    table = pd.DataFrame(mapper(functools.partial(outcome, folder=folder), *zip(*cases, strict=True)))
    faulty = table[table["fault"].notna()].astype(dict.fromkeys(("refused", "named", "covered", "other"), bool))
    faulty["passed"] = faulty["refused"] | faulty["named"] | faulty["covered"]
    faulty["silent"] = ~faulty["passed"] & ~faulty["other"]
    return faulty, table[table["fault"].isna()]


def _plain(size):
    return size if isinstance(size, str) else f"{size:g}"


def print_tables(faulty, sound):
    print("\n| fault | campaigns | named | refused | passed | wrong and silent | passed, by size |")
    print("|---|--:|--:|--:|--:|--:|---|")
    for fault, own in [*faulty.groupby("fault", sort=False), ("**all**", faulty)]:
        shares = " | ".join(f"{100 * own[name].mean():.1f} %" for name in ("named", "refused", "passed", "silent"))
        by_size = own.groupby("size", sort=False)["passed"].mean().items() if fault in FAULTS else ()
        sizes = "; ".join(f"{_plain(size)}{FAULTS[fault][2]}: {100 * share:.0f} %" for size, share in by_size)
        print(f"| {fault} | {len(own)} | {shares} | {sizes} |")
    codes = sound["codes"].explode().dropna().value_counts().to_dict()
    print(f"\n{sound['alarm'].sum()} of {len(sound)} sound campaigns raise an alarm. {codes or ''}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--campaigns", type=int, default=20, help="for each size of each fault")
    parser.add_argument("--workers", type=int, default=None)
    parser.add_argument("--real", type=Path, default=SHARED)
    options = parser.parse_args()
    parts = {"Simulated readings": (options.campaigns, None)}
    if options.real.is_dir():
        parts["Real readings"] = (max(1, options.campaigns // 2), options.real)
    failed = False
    with ProcessPoolExecutor(options.workers) as pool:
        for title, (campaigns, folder) in parts.items():
            print(f"\n{title}:")
            faulty, sound = study(campaigns, functools.partial(pool.map, chunksize=10), folder)
            print_tables(faulty, sound)
            failed |= faulty["passed"].mean() < 0.95 or sound["alarm"].mean() > 0.05
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
