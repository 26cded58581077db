import json
import pickle
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import zbound

FLAGS = ["--family", "logistic", "--standardize", "--prior-sd", "10"]


def command(root, *args):
    line = [sys.executable, "-m", "zbound", *args, "--data", root / "examples" / "pima.csv", *FLAGS, "--json"]
    return subprocess.run(line, capture_output=True, text=True, check=True).stdout


def test_every_form_of_data_gives_the_commands_bytes(root, pima, model):
    expected = command(root, "run", "--formula", "type ~ glu + bmi")
    arrays = {name: column.to_numpy() for name, column in pima.items()}
    forms = [pima, pima.convert_dtypes(), pima.astype({"type": "category"}), arrays, pima.to_dict("list")]
    for data in [*forms, root / "examples" / "pima.csv"]:
        assert zbound.evidence("type ~ glu + bmi", data, **model).to_json() == expected


def test_compare_and_plan_equal_the_command(root, pima, model):
    comparison = zbound.compare(["type ~ glu", "type ~ bmi"], pima, **model)
    assert comparison.to_json() == command(root, "compare", "--formula", "type ~ glu", "--formula", "type ~ bmi")
    assert comparison.best == 0 and comparison.pairs[0].log_bayes_factor > 0
    printed = json.loads(command(root, "plan", "--formula", "type ~ glu", "--eps", "0.1,0.2"))["plans"]
    planned = zbound.plan("type ~ glu", pima, eps=np.array([0.1, 0.2]), **model).plans
    assert [entry.steps for entry in planned] == [entry["steps"] for entry in printed]
    assert zbound.plan(dim=10, lipschitz=2, convexity=1, eps=0.1, mu=0.1).plans[0].phases == 188


def test_each_kind_of_missing_value_drops_its_row():
    columns = {
        "y": pd.array([1, 0, None, 1, 0, 1, 0, 1], dtype="Int64"),
        "a": np.ma.array([0.5, 1, 2, 9, 3, 1, 2, 0], mask=[0, 0, 0, 1, 0, 0, 0, 0]),
        "b": ["u", "v", "u", "v", float("nan"), "", "v", "u"],
        "c": pd.array([True, False, True, True, False, True, None, True], dtype="boolean"),
    }
    result = zbound.evidence("y ~ .", columns, family="gaussian", noise_sd=1, prior_sd=1)
    assert result.rows == 3 and result.model.coefficients == ["(Intercept)", "a", "bv", "cTRUE"]


def test_numeric_categories_are_never_silently_numbers():
    data = pd.DataFrame({"y": [1.0, 2, 3, 5], "g": pd.Categorical([10, 9, 10, 9])})
    linear = {"family": "gaussian", "noise_sd": 1, "prior_sd": [1, 2]}
    assert zbound.evidence("y ~ g", data, **linear).model.coefficients[1] == "g10"
    assert zbound.evidence("y ~ factor(g)", data, **linear).model.coefficients[1] == "factor(g)10"


@pytest.mark.parametrize(
    "data, keywords, cause",
    [
        ({"y": [0, 1], "x": [1, 2]}, {}, "pass prior_sd"),
        ({"y": [0, 1], "x": [1, 2]}, {"prior_sd": 1, "epsilon": 0.1}, "epsilon"),
        ({"y": [0, 1], "x": [1, np.inf]}, {"prior_sd": 1}, "row 2"),
        ({"y": [0, 1], "x": [1, "two"]}, {"prior_sd": 1}, "row 2, column `x`"),
        ({"y": [0, 1], "x": [1]}, {"prior_sd": 1}, "1 rows, not 2"),
        ({"y": [0, 1], "x": np.ones((2, 2))}, {"prior_sd": 1}, "one-dimensional"),
        ({"y": [], "x": []}, {"prior_sd": 1}, "no values"),
        (np.ones((2, 2)), {"prior_sd": 1}, "data frame"),
    ],
)
def test_bad_input_names_its_cause(data, keywords, cause):
    with pytest.raises(zbound.InputError, match=cause):
        zbound.evidence("y ~ x", data, family="logistic", **keywords)


def test_results_verify_compare_and_pickle(pima, model, tmp_path):
    result = zbound.evidence("type ~ glu", pima, out=tmp_path / "a.json", **model)
    assert zbound.verify(tmp_path / "a.json", pima).replayed and not zbound.verify(result).replayed
    assert zbound.compare([result, tmp_path / "a.json"]).mu == pytest.approx(0.1)
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    result["interval"][1] -= 0.001
    with pytest.raises(zbound.RefutedError, match="its interval"):
        zbound.verify(result)


def test_a_notebook_shows_names_as_text(pima, model):
    result = zbound.evidence("type ~ `<i>`", pima.rename(columns={"glu": "<i>"}), **model)
    assert "&lt;i&gt;" in result._repr_html_() and "<i>" not in result._repr_html_()
    assert repr(result).startswith("Certified")


def test_out_of_reach(pima, model, caplog):
    result = zbound.evidence("type ~ glu", pima, eps=1e-7, max_time=1, **model)
    assert not result.certified and result.interval and "max_time" in caplog.text
    with pytest.raises(zbound.OutOfReachError, match="years"):
        zbound.evidence("type ~ glu", pima, method="paper", **model)


@pytest.mark.parametrize("script", ["model_choice.py", "gaussian_process.py", "jax_density.py", "pymc_model.py"])
def test_the_examples_run(root, script):
    subprocess.run([sys.executable, root / "python" / "examples" / script], check=True)


def test_the_manuals_python_runs(root, monkeypatch):
    monkeypatch.chdir(root)
    pages = [page.read_text() for page in [root / "README.md", *root.glob("docs/*.md")]]
    scripts = ["\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)) for page in pages]
    assert sum(map(bool, scripts)) >= 2
    for script in filter(None, scripts):
        subprocess.run([sys.executable, "-c", script], check=True)
