"""A script written against release 0.1.0. Later releases add to it, and never edit it."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

import zbound

DATA = {"y": [1, 3, 4, 5], "x": [2, 4, 3, 7]}
LINEAR = {"family": "gaussian", "noise_sd": 1, "prior_sd": 1}
CLAIM = "log_z std_error interval certified method eps mu seed dim rows evaluations assumptions remark"


def has(result, kind, fields):
    return isinstance(result, kind) and all(hasattr(result, field) for field in fields.split())


def test_errors_keep_their_bases():
    bases = {zbound.InputError: ValueError, zbound.RefutedError: ValueError, zbound.OutOfReachError: RuntimeError}
    assert all(issubclass(error, base) and issubclass(error, zbound.ZboundError) for error, base in bases.items())
    assert isinstance(zbound.__version__, str)


def test_regressions_keep_their_keywords_and_fields(tmp_path):
    (tmp_path / "t").write_text("y;x\n1;2\n3;4\n4;3\n5;7\n")
    reading = {"data": tmp_path / "t", "separator": ";", "decimal": "comma", "encoding": "utf-8"}
    goal = {"eps": 0.1, "mu": 0.1, "method": "exact", "kernel": "ula", "route": "auto"}
    machine = {"seed": 2, "threads": 1, "max_time": 60, "precision": 128}
    files = {name: tmp_path / name for name in ["out", "report", "plot", "checkpoint"]}
    result = zbound.evidence(formula="y ~ x", prior_mean=[0, 0], **LINEAR, **reading, **goal, **machine, **files)
    assert has(result, zbound.Certificate, CLAIM) and round(result.log_z, 4) == -7.9739
    assert result.to_json() == files["out"].read_text()

    verified = zbound.verify(certificate=files["out"], replay=True, **reading)
    assert has(verified, zbound.Verification, f"{CLAIM} verified replayed")
    unknown = {"family": "gaussian", "noise_shape": 1, "noise_rate": 1}
    other = zbound.evidence("y ~ x", DATA, center=True, prior_precision=1, **unknown)
    for comparison in [
        zbound.compare(models=["y ~ x", "y ~ 1"], data=DATA, standardize=True, g_prior=4, executor=None, **unknown),
        zbound.compare([result, other]),
    ]:
        assert has(comparison, zbound.Comparison, "models pairs ranking decided best mu")


def test_potentials_and_plans_keep_their_keywords_and_fields(tmp_path):
    constants = {"lipschitz": 1, "hessian_lipschitz": 0, "rho1": 1, "rho2": 1}
    with ThreadPoolExecutor(1) as executor:
        result = zbound.integrate(
            value_and_gradient=lambda x: ((x * x).sum(1) / 2, x),
            x0=np.zeros(2),
            convexity=np.eye(2),
            batched=True,
            executor=executor,
            **constants,
        )
    assert has(result, zbound.Certificate, CLAIM) and result.certified
    forecast = zbound.plan(formula=None, data=None, dim=[1, 2], method="paper", phases=True, convexity=0, **constants)
    assert has(forecast, zbound.Forecast, "plans notes") and len(forecast.plans) == 2
    assert has(zbound.plan(target="gaussian", dim=1).plans[0], dict, "phases steps theorem_bound seconds")
