"""Installs metrolib outside the checkout, from its wheel and from its git URL, and runs what ships with it."""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BROWSER_TESTS = ["tests/workbench/test_walks.py", "tests/workbench/test_refusals.py"]
USES = [
    "examples santiago-2018",
    "calibrate santiago-2018/campaign.toml --out santiago --format xlsx,certificate,dcc,md,tex,csv",
    "verify santiago/record.json",
    "examples simulated-pyranometer",
    "calibrate simulated-pyranometer/campaign.toml --out simulated",
    "examples budgets",
    "explain budgets/gum-h1.toml",
    "schema budget",
]


def run(*command, folder, **variables):
    words = [str(part) for part in command]
    done = subprocess.run(words, cwd=folder, env=os.environ | variables, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout[-3000:]}{done.stderr[-3000:]}")


def main():
    with tempfile.TemporaryDirectory() as scratch:
        scratch = Path(scratch)
        run(sys.executable, "-m", "build", "--outdir", scratch, ROOT, folder=scratch)
        venv.create(scratch / "venv", with_pip=True)
        scripts = scratch / "venv" / ("Scripts" if sys.platform == "win32" else "bin")
        ways = {"wheel": ([f"{next(scratch.glob('*.whl'))}[workbench]"], [*USES, "validate"])}
        if (ROOT / ".git").exists():
            ways["git"] = (["--force-reinstall", "--no-deps", f"git+{ROOT.as_uri()}"], USES)
        for way, (source, uses) in ways.items():
            folder = scratch / way
            folder.mkdir()
            run(scripts / "python", "-m", "pip", "install", *source, folder=folder)
            for use in uses:
                run(scripts / "metrolib", *use.split(), folder=folder)
            print(f"Installed from {way}: {len(uses)} commands ran.")
        installed = str(scripts / "metrolib")
        run(sys.executable, "-m", "pytest", "-q", *BROWSER_TESTS, folder=ROOT, METROLIB_COMMAND=installed)
        print("The installed workbench passed its browser tests.")


if __name__ == "__main__":
    main()
