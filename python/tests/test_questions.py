from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import arviz
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import zbound

MIXED = {
    "family": "logistic",
    "prior": {"": "normal(0, 1)", "Intercept": "normal(0, 5)"},
    "scale_prior": "exponential(1)",
}


def test_a_summary_is_a_frame_and_arviz_reads_the_draws(pima, model):
    result = zbound.evidence("type ~ glu + bp", pima, draws=4000, **model)
    frame = result.to_frame().set_index("name")
    assert frame.loc["glu", "median_lower"] == result.posterior[1].quantiles["0.5"][0]
    assert pd.DataFrame(result.draws).shape == (4000, 3) and result.total_variation < 0.02
    summary = arviz.summary(arviz.from_dict(posterior=result.draws), kind="stats")
    # Six standard errors, for a false-alarm rate of 1e-8.
    assert (abs(summary["mean"] - frame["mean"]) < 6 * frame["sd"] / 4000**0.5).all()
    with pytest.raises(zbound.InputError, match="draws=N"):
        _ = zbound.evidence("type ~ glu", pima, **model).draws


def test_a_potential_with_walls_has_a_summary():
    def exponentials(x):
        return np.where((x >= 0).all(axis=1), x.sum(axis=1), np.inf), np.ones_like(x)

    result = zbound.integrate(exponentials, np.ones(3), convexity=0, batched=True, summary=True, mu=1e-7)
    assert result.certified and result.interval[0] <= 0 <= result.interval[1]
    for estimate in result.posterior:
        for level, (lower, upper) in estimate.quantiles.items():
            assert lower <= stats.expon.ppf(float(level)) <= upper


def test_a_mixed_model_gives_the_same_bytes_on_an_executor(root):
    cbpp, formula = pd.read_csv(root / "examples/cbpp.csv"), "cbind(incidence, size - incidence) ~ period + (1 | herd)"
    keywords = {"summary": True, "hypothesis": "period < 0", **MIXED}
    alone = zbound.evidence(formula, cbpp, **keywords)
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as executor:
        assert zbound.evidence(formula, cbpp, executor=executor, **keywords).to_json() == alone.to_json()
    assert alone.posterior[-1].name == "sd(1 | herd)" and zbound.verify(alone, cbpp, threads=1).replayed


def test_hypotheses_and_sensitivity_are_compared_and_verified(pima, model):
    comparison = zbound.compare("type ~ glu + bp", pima, hypothesis=["bp > 0", "bp < 0"], sensitivity=[0.5, 2], **model)
    assert [entry.factor for entry in comparison.sensitivity] == [0.5, 2] and len(comparison.models) == 3
    assert comparison.to_frame().groupby("factor").probability.sum().round(9).tolist() == [1, 1, 1]
    assert zbound.verify(comparison, pima).replayed


def test_a_selection_is_a_frame_and_is_verified(root, tmp_path):
    attitude = pd.read_csv(root / "examples/attitude.csv")
    keywords = {"family": "gaussian", "prior": "jzs", "keep": ["learning"], "model_prior": "beta-binomial(1, 1)"}
    selection = zbound.select("rating ~ .", attitude, csv=tmp_path / "terms.csv", **keywords)
    pd.testing.assert_frame_equal(selection.to_frame(), pd.read_csv(tmp_path / "terms.csv"))
    assert selection.certified and selection.subsets == 32 and "complaints" in selection.models[0].terms
    assert zbound.verify(selection, attitude).terms == selection.terms
