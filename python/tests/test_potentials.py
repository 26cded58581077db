"""An interval that must hold is at mu = 1e-6, which is that test's false-alarm rate."""

import math
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import zbound


def bowl(x):
    return (x * x).sum(axis=-1) / 2, x


def test_plain_and_batched_callables_agree_and_rest_on_the_declaration():
    plain, batched = (zbound.integrate(bowl, [1, 2, 3], convexity=1, mu=1e-6, batched=flag) for flag in (False, True))
    assert plain.certified and plain.interval[0] <= 1.5 * math.log(2 * math.pi) <= plain.interval[1]
    assert plain == batched and any("user's declaration" in text for text in plain.assumptions)
    assert zbound.verify(plain).verified


def test_a_scalar_potential_with_no_floor():
    result = zbound.integrate(lambda x: (math.exp(x[0]) - 3 * x[0], math.exp(x[0]) - 3), 0, convexity=0, mu=1e-6)
    assert result.certified and result.interval[0] <= math.log(2) <= result.interval[1]


@pytest.mark.parametrize(
    "potential, convexity, cause",
    [
        (lambda x: (math.nan, x) if x[0] > 3 else bowl(x), 1, "returned NaN"),
        (lambda x: (x @ x / 2 + np.cos(3 * x).sum() / 3, x - np.sin(3 * x)), 0, "not convex"),
        (bowl, 1.2, "convexity is too high"),
        (bowl, [[1, 0.5], [0.5, 1]], "convexity is too high"),
        (lambda x: (x @ x, x), 1, "finite differences"),
    ],
)
def test_a_false_declaration_gives_no_certificate(potential, convexity, cause, tmp_path):
    with pytest.raises(zbound.RefutedError, match=cause):
        zbound.integrate(potential, [0.5, 0.5], convexity=convexity, eps=0.01, out=tmp_path / "c.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "potential, convexity, cause",
    [
        (lambda x: x @ x / 2, 1, "a pair"),
        (lambda x: (x @ x / 2, x[:1]), 1, "shapes"),
        (lambda x: (np.float32(x @ x / 2), x), 1, "double precision"),
        (lambda x: (math.inf, x), 1, "finite at the starting point"),
        (bowl, -1, "convexity"),
        (bowl, [1, 1], "square matrix"),
        (bowl, [[1, 2], [2, 1]], "positive definite"),
    ],
)
def test_bad_input_names_its_cause(potential, convexity, cause):
    with pytest.raises(zbound.InputError, match=cause):
        zbound.integrate(potential, [0.5, 0.5], convexity=convexity)


@pytest.mark.parametrize("calls", [0, 500])
def test_the_callables_own_exception_is_raised(calls):
    raised, left = LookupError("mine"), iter(range(calls))

    def failing(x):
        if next(left, None) is None:
            raise raised
        return bowl(x)

    with pytest.raises(LookupError) as caught:
        zbound.integrate(failing, [0.0], convexity=1)
    assert caught.value is raised


def test_other_threads_run_during_a_regression(pima, model, tmp_path):
    # The checkpoint exists only while the native code is at work, so seeing it means that the lock was free.
    checkpoint, seen, done = tmp_path / "checkpoint", threading.Event(), threading.Event()

    def watch():
        while not done.wait(0.01):
            if checkpoint.exists():
                seen.set()

    threading.Thread(target=watch).start()
    try:
        zbound.evidence("type ~ .", pima, eps=1.8e-4, threads=1, checkpoint=checkpoint, **model)
    finally:
        done.set()
    assert seen.is_set() and not checkpoint.exists()


@pytest.mark.parametrize(
    "call",
    [
        "zbound.evidence('type ~ .', 'examples/pima.csv', family='logistic', prior_sd=1, eps=1e-5, max_time=1e6)",
        "zbound.integrate(lambda x: time.sleep(0.2) or (x @ x, 2 * x), [1.0], convexity=1)",
    ],
)
def test_ctrl_c_stops_a_run_that_would_take_minutes(root, call):
    script = f"import threading, time, zbound; threading.Timer(0.5, lambda: print(flush=True)).start(); {call}"
    child = subprocess.Popen([sys.executable, "-c", script], cwd=root, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    try:
        child.stdout.readline()
        child.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in child.communicate(timeout=30)[1]
    finally:
        child.kill()
