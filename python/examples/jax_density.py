"""The evidence of a logistic regression that is written in JAX, checked against zbound's own."""

from pathlib import Path
from typing import Any

import jax
import numpy as np
import pandas
from jax.scipy.stats import norm

import zbound

jax.config.update("jax_enable_x64", True)

pima = pandas.read_csv(Path(__file__).parents[2] / "examples" / "pima.csv")
design = np.column_stack([np.ones(len(pima)), pima["npreg"], pima["ped"]])
signs = np.where(pima["type"] == pima["type"].max(), 1.0, -1.0)


def potential(beta: Any) -> Any:
    """-log(likelihood × prior). `logpdf` keeps the prior's constant, which the evidence needs."""
    return -jax.nn.log_sigmoid(signs * (design @ beta)).sum() - norm.logpdf(beta, scale=2.5).sum()


# That this is convex is our claim: both terms are. The normal prior's precision is a floor.
batch = jax.jit(jax.vmap(jax.value_and_grad(potential)))
result = zbound.integrate(batch, np.zeros(3), convexity=1 / 2.5**2, batched=True, mu=1e-4)
print(result)

own = zbound.evidence("type ~ npreg + ped", pima, family="logistic", prior_sd=2.5, eps=0.005)
assert result.certified and result.interval and result.interval[0] < own.log_z < result.interval[1]
