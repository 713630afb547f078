"""A real Dask cluster on loopback gives the same results as this machine's threads."""

import math
import signal
import subprocess
import sys
import time

import pytest
from cli_runner import cli

from metrolib import Budget, InputError, evaluate_all

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    keys = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    keys |= {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(**keys) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


def test_the_command_on_a_cluster(client, root):
    budget = root / "budgets" / "gum-h2.toml"
    there = cli("budget", budget, "--json", "--scheduler", client.scheduler.address)
    assert there.json["digest"] == cli("budget", budget, "--json").json["digest"]


def test_a_batch_of_campaigns_with_a_bad_one(client, root, tmp_path):
    good = root / "examples" / "simulated-pyranometer" / "campaign.toml"
    bad = tmp_path / "campaign.toml"
    bad.write_bytes(good.read_bytes())  # its data files are not beside it
    done = cli("calibrate", bad, good, "--json", "--scheduler", client.scheduler.address)
    assert done.code == 2
    assert "error" in done.json[0]
    assert done.json[1]["results"] == cli("calibrate", good, "--json").json["results"]
    outcomes = evaluate_all([bad, root / "budgets" / "quam-a1.toml"], executor=client.get_executor())
    assert isinstance(outcomes[0], InputError)
    assert outcomes[1]["c"].value == pytest.approx(1002.69972)


def test_a_worker_lost_midway_changes_nothing(client):
    def costly(a, b):
        time.sleep(1e-4)
        return math.erf(a) * b

    inputs = {"a": {"value": 0.5, "standard": 0.1}, "b": {"value": 2, "half_width": 1}}
    budget = Budget(model=costly, inputs=inputs, monte_carlo={"trials": 15_000})
    victim, pid = next(iter(client.run(lambda: __import__("os").getpid()).items()))
    killed = []

    def progress(done, whole):
        if not killed and done > whole / 5:
            import psutil

            psutil.Process(pid).kill()
            killed.append(done)

    there = budget.evaluate(executor=client.get_executor(pure=False), progress=progress)
    assert killed[0] < 15_000 / 2
    assert victim not in client.nthreads()
    assert there.digest == budget.evaluate().digest


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX terminal")
def test_a_long_run_shows_progress_and_stops_on_ctrl_c(tmp_path):
    import os
    import pty

    (tmp_path / "long.toml").write_text(
        'model = "y = x"\nmonte_carlo = { trials = 1_000_000_000 }\ncoverage = { probability = 0.9999 }\n'
        "[inputs.x]\nvalue = 1\nstandard = 1\ndof = 5\n"
    )
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "metrolib", "budget", "long.toml", "--out", "out"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        seen = b""
        while b"Working" not in seen:
            seen += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    assert b"Traceback" not in os.read(screen, 65536)
    os.close(screen)
    assert not (tmp_path / "out").exists()
