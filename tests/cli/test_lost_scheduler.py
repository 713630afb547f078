"""A command on a Dask scheduler of the test's own, on loopback, which dies as soon as it has tasks."""

import subprocess
import sys

import pytest

pytest.importorskip("distributed")

SCHEDULER = """
import asyncio, os, distributed

async def serve():
    async with distributed.Scheduler(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0") as it:
        print(it.address, flush=True)
        while not it.tasks:
            await asyncio.sleep(0.1)
        os._exit(1)

asyncio.run(serve())
"""


def test_a_run_ends_with_an_error_when_its_scheduler_is_lost(root):
    with subprocess.Popen([sys.executable, "-c", SCHEDULER], stdout=subprocess.PIPE, text=True) as scheduler:
        try:
            command = [sys.executable, "-m", "metrolib", "budget", root / "budgets" / "gum-h1.toml"]
            command += ["--scheduler", scheduler.stdout.readline().strip()]
            done = subprocess.run(command, capture_output=True, text=True, timeout=300)
        finally:
            scheduler.kill()
    assert done.returncode == 2 and "scheduler was lost" in done.stderr and "Traceback" not in done.stderr
