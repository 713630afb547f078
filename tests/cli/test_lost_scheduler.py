"""A run on a Dask scheduler of the test's own, on loopback, which is stopped midway."""

import pytest

from metrolib import Budget, InputError

distributed = pytest.importorskip("distributed")


def test_a_run_ends_with_an_error_when_its_scheduler_is_lost():
    keys = {"n_workers": 1, "threads_per_worker": 1, "processes": False, "protocol": "tcp", "host": "127.0.0.1"}
    keys |= {"dashboard_address": None, "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    inputs = {"x": {"value": 1, "standard": 0.1}}
    budget = Budget(model="y = x", inputs=inputs, coverage={"probability": 0.9999}, monte_carlo={"trials": 10**8})
    stopped = []

    def progress(done, whole):
        if not stopped:
            stopped.append(cluster.sync(cluster.scheduler.close))

    with (
        distributed.LocalCluster(**keys) as cluster,
        distributed.Client(cluster.scheduler_address, timeout=5, set_as_default=False) as client,
        pytest.raises(InputError, match="scheduler was lost"),
    ):
        budget.evaluate(executor=client.get_executor(pure=False), progress=progress)
