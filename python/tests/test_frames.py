"""Each library's data frames mean what they mean there."""

import datetime
import decimal
import json

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import zbound

LINEAR = {"family": "gaussian", "noise_sd": 1, "prior_sd": 1}
Y = [0.1, -0.3, 3.1, 2.8, 6.2, 5.9]
DOSE = ["control", "control", "Drug", "Drug", "high", "high"]
ORDER = ["unused", "control", "high", "Drug"]
CATEGORICAL = pd.DataFrame({"y": [*Y, 9], "dose": pd.Categorical([*DOSE, None], ORDER)})


def fit(formula, data, **keywords):
    return zbound.evidence(formula, data, **{**LINEAR, **keywords})


@pytest.mark.parametrize(
    "data",
    [
        CATEGORICAL,
        {"y": Y, "dose": pd.Categorical(DOSE, ORDER, ordered=True)},
        {"y": Y, "dose": pd.Categorical([30, 30, 1, 1, 2, 2], [30, 2, 1])},
        pa.Table.from_pandas(CATEGORICAL),
        pa.concat_tables(
            pa.table({"y": Y[at], "dose": pa.array(DOSE[at]).dictionary_encode()}) for at in np.s_[:3, 3:]
        ),
        pl.DataFrame({"y": [*Y, 9.0], "dose": pl.Series([*DOSE, None], dtype=pl.Enum(ORDER))}),
    ],
)
def test_categories_keep_their_order(data):
    for formula in ["y ~ dose", "y ~ factor(dose)"]:
        assert round(fit(formula, data).log_z, 4) == -18.6605


def test_a_categorical_response_counts_its_last_category_as_1():
    data = {"y": pd.Categorical(["Yes", "No", "No"], ["Yes", "No"])}
    assert zbound.evidence("y ~ 1", data, family="binomial", prior_sd=1).model.outcome.level == "no"


def test_every_library_gives_the_same_bytes():
    lists = {"y": Y, "dose": DOSE, "n": [1, None, 3, 4, 4, 7], "ok": [True, False, None, True, False, True]}
    table = pa.table(lists)
    forms = [
        table,
        table.to_batches()[0],
        table.to_reader(),
        dict(zip(table.column_names, table.columns, strict=True)),
        pl.DataFrame(lists),
        pl.DataFrame(lists).cast({"dose": pl.Categorical, "n": pl.Decimal(5, 1)}),
        pd.DataFrame(lists).to_records(index=False),
        {**lists, "dose": np.array(DOSE, dtype="S"), "y": [decimal.Decimal(str(y)) for y in Y]},
    ]
    assert {fit("y ~ .", data).to_json() for data in forms} == {fit("y ~ .", lists).to_json()}
    with pytest.raises(zbound.InputError, match="collect"):
        fit("y ~ .", pl.LazyFrame(lists))


def test_series_are_aligned_by_index():
    y, x = pd.Series([1, 3, 4, 5], list("abcd")), pd.Series([7, 3, 4, 2, 9], list("dcbae"))
    assert round(fit("y ~ x", {"y": y, "x": x}).log_z, 4) == -7.9739
    with pytest.raises(zbound.InputError, match="`z` has none"):
        fit("y ~ x", {"y": y, "x": x, "z": [1, 2, 3, 4, 5]})
    with pytest.raises(zbound.InputError, match="repeats a label"):
        fit("y ~ x", {"y": y, "x": x.set_axis(list("aabcd"))})


def test_priors_are_read_by_name():
    data = {"y": Y, "a, b": [1, 2, 3, 5, 8, 9]}
    listed = fit("y ~ .", data, prior_sd=[2, 3], prior_mean=[0, -1]).to_json()
    named = {"prior_sd": pd.Series({"a, b": 3, "(Intercept)": 2}), "prior_mean": {"a, b": -1, "Intercept": 0}}
    assert fit("y ~ .", data, **named).to_json() == listed
    assert fit("y ~ .", data, prior_sd=pd.Series([2, 3]), prior_mean=[0, -1]).to_json() == listed
    models = zbound.compare(["y ~ .", "y ~ 1"], data, **{**LINEAR, **named}).models
    assert [one.model.regression.prior_sd for one in models] == [[2, 3], [2]]
    with pytest.raises(zbound.InputError, match="no prior sd is given for `a, b`"):
        fit("y ~ .", data, prior_sd=pd.Series({"Intercept": 1, "ab": 2}))


DAYS = [datetime.date(2024, 1, 1 + row // 3) for row in range(6)]
WAITS = [datetime.timedelta(hours=1 + row // 3) for row in range(6)]


@pytest.mark.parametrize(
    "column",
    [
        DAYS,
        WAITS,
        pd.to_datetime(DAYS),
        pd.Series(pd.to_datetime(DAYS, utc=True)),
        pd.to_datetime(DAYS).to_period("D"),
        pd.to_timedelta(WAITS),
        list(np.array(WAITS, dtype="m8[h]")),
        pl.Series(DAYS),
        pl.Series(WAITS),
        pa.array(DAYS),
        pa.array(WAITS),
    ],
)
def test_dates_and_durations_are_factors_only_when_asked(column):
    with pytest.raises(zbound.InputError, match=r"a date or a duration.*factor\(t\)"):
        fit("y ~ t", {"y": Y, "t": column})
    assert fit("y ~ factor(t)", {"y": Y, "t": column}).log_z == fit("y ~ t", {"y": Y, "t": [0, 0, 0, 1, 1, 1]}).log_z


def test_files_take_the_commands_keywords(root, capsys):
    tables = root / "tests" / "samples" / "tables"
    assert round(fit("y ~ status", tables / "quoted-na.csv", na=["NA", -999]).log_z, 4) == -8.9808
    result = fit("y ~ x", tables / "trial.xlsx", sheet="Größe", out="-")
    assert round(result.log_z, 4) == -7.9739 and capsys.readouterr().out == result.to_json()
    with pytest.raises(zbound.InputError, match="only when data is a file"):
        fit("y ~ dose", CATEGORICAL, na="high")


def test_a_replay_says_how_the_data_differ():
    result = fit("y ~ dose", CATEGORICAL)
    with pytest.raises(zbound.RefutedError, match="last digits"):
        zbound.verify(result, CATEGORICAL.assign(y=np.nextafter(CATEGORICAL.y, 0)))
    with pytest.raises(zbound.RefutedError, match="in the order `control`, `high`, `Drug`"):
        zbound.verify(result, CATEGORICAL.astype({"dose": object}))


def test_a_result_that_names_no_factors_replays_by_position_and_with_sorted_categories(root):
    saved = root / "tests" / "samples" / "unnamed-factors" / "dates.json"
    table = pd.read_csv(root / "tests" / "samples" / "tables" / "dates.csv")
    day = pd.Series(pd.Categorical(table.day, table.day.unique()[::-1]), index=table.index[::-1])
    assert "factors" not in json.loads(saved.read_text())["model"]
    assert zbound.verify(saved, {"y": table.y, "day": day}).replayed


def test_an_ordered_category_ranks_a_response_and_keeps_its_empty_levels():
    ranks = ["low", "middle", "high"]
    frame = pd.DataFrame({"y": pd.Categorical(["high", "low"], ranks, ordered=True), "n": [3, 2]})
    keywords = {"family": "ordinal", "weights": "n", "prior_sd": 2}
    listed = zbound.evidence('factor(y, levels = c("low", "middle", "high")) ~ 1', frame.astype({"y": str}), **keywords)
    assert zbound.evidence("y ~ 1", frame, **keywords).interval == listed.interval
    with pytest.raises(zbound.InputError, match="no order"):
        zbound.evidence("y ~ 1", frame.assign(y=frame.y.cat.as_unordered()), **keywords)
