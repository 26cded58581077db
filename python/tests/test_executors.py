import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from distributed import Client, LocalCluster

import zbound


@pytest.fixture(scope="module")
def client():
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster, Client(cluster) as client:
        yield client


def test_the_standard_executors_give_the_same_bytes(pima, model):
    alone = zbound.evidence("type ~ glu", pima, **model).to_json()
    for executor in [ThreadPoolExecutor(3), ProcessPoolExecutor(2, mp_context=get_context("spawn"))]:
        with executor:
            assert zbound.evidence("type ~ glu", pima, executor=executor, **model).to_json() == alone


@pytest.mark.parametrize("keywords", [{}, {"route": "chain", "eps": 0.2}, {"method": "practical", "kernel": "mala"}])
def test_dask_gives_the_same_bytes(client, pima, model, keywords):
    def run(executor):
        return zbound.evidence("type ~ glu", pima[:60], executor=executor, **model, **keywords).to_json()

    assert run(client.get_executor()) == run(None)


def test_a_worker_killed_part_way_changes_nothing(client, tmp_path):
    caller, marker = os.getpid(), tmp_path / "killed"

    def potential(x):
        # A worker that has done some of the work ends itself, once.
        if os.getpid() != caller and not marker.exists():
            with open(tmp_path / "calls", "ab") as calls:
                calls.write(b".")
                if calls.tell() > 300:
                    marker.touch()
                    os.kill(os.getpid(), signal.SIGKILL)
        return np.cosh(x).sum(axis=1), np.sinh(x)

    def run(executor):
        return zbound.integrate(potential, np.zeros(3), convexity=1, batched=True, eps=0.005, executor=executor)

    spread = run(client.get_executor())
    assert marker.exists() and spread.certified and spread.to_json() == run(None).to_json()


def test_an_exception_on_a_worker_is_raised_here(client):
    caller = os.getpid()

    def potential(x):
        if os.getpid() != caller:
            raise LookupError("on the worker")
        return x @ x, 2 * x

    with pytest.raises(LookupError, match="on the worker"):
        zbound.integrate(potential, [1.0], convexity=1, executor=client.get_executor())


def test_an_executor_that_never_answers_meets_the_time_limit(pima, model):
    released = threading.Event()
    with ThreadPoolExecutor(1) as executor:
        executor.submit(released.wait, 120)
        with pytest.raises(zbound.OutOfReachError, match="time limit"):
            zbound.evidence("type ~ glu", pima, executor=executor, max_time=1, **model)
        released.set()
