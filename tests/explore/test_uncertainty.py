"""Monte Carlo against distributions that are known in closed form."""

import math
from statistics import NormalDist

import numpy as np
import pytest

from ftpmc import load
from ftpmc.analysis.uncertainty import _quantile, uncertainty
from tests.explore.helpers import command, json_of, near
from tests.support.data import data
from tests.support.files import saved

PRODUCT = """
events:
  A: {probability: {lognormal: {mu: -7, sigma: 0.3}}}
  B: {probability: {lognormal: {mu: -9, sigma: 0.4}}}
gates: {T: {and: [A, B]}}
"""


def test_a_product_of_lognormals_is_lognormal(tmp_path, capsys):
    words = "uncertainty", saved(tmp_path, PRODUCT), "--samples", "40000", "--seed", "1"
    (result,) = json_of(capsys, *words)["results"]
    mean = math.exp(-16 + 0.125)
    deviation = mean * math.sqrt(math.expm1(0.25))
    assert result["nominal"] == near(mean)
    assert result["mean"] == pytest.approx(mean, abs=4 * deviation / 200)
    assert [result["standard_deviation"], result["standard_error"]] == near(
        [deviation, deviation / 200], 0.03
    )
    assert [quantile["level"] for quantile in result["quantiles"]] == [0.05, 0.5, 0.95]
    for quantile in result["quantiles"]:
        assert quantile["value"] == near(math.exp(NormalDist(-16, 0.5).inv_cdf(quantile["level"])), 0.02)


def test_the_intervals_hold_the_true_values_95_times_in_100(tmp_path):
    tree = load(
        saved(tmp_path, "events: {A: {probability: {uniform: {min: 0, max: 1}}}}\ngates: {T: {or: [A]}}")
    )
    results = [uncertainty(tree, samples=400, seed=seed, quantiles=[0.9])[0] for seed in range(400)]
    means = sum(r.interval[0] <= 0.5 <= r.interval[1] for r in results)
    quantiles = sum(r.quantiles[0].interval[0] <= 0.9 <= r.quantiles[0].interval[1] for r in results)
    assert 365 <= means <= 393 and 365 <= quantiles <= 395


def test_a_quantiles_interval_has_the_ranks_of_the_binomial_tables():
    ranks = np.arange(1, 101) / 1000
    assert _quantile(ranks, 0.5).interval == (0.040, 0.061)
    assert _quantile(ranks, 0.5).value == near(0.0505)
    assert _quantile(ranks, 0.001).interval[0] == 0 and _quantile(ranks, 0.999).interval[1] == 1


def test_a_shared_parameter_is_drawn_once(tmp_path):
    text = (
        "parameters: {p: {uniform: {min: 0, max: 1}}}\nevents: {A: {probability: p}, B: {probability: p}}\n"
    )
    (result,) = uncertainty(saved(tmp_path, text + "gates: {T: {and: [A, B], mask: 0.25}}"))
    assert result.nominal == 0.75 / 4 and result.mean == pytest.approx(
        0.75 / 3, abs=4 * result.standard_error
    )


def test_the_seed_alone_decides_the_figures(tmp_path):
    model = saved(tmp_path, PRODUCT)
    first = uncertainty(model, samples=12000, seed=3)
    assert uncertainty(model, samples=12000, seed=3, jobs=2) == first
    assert uncertainty(model, samples=12000, seed=4)[0].mean != first[0].mean
    assert uncertainty(model, samples=5000)[0].mean != near(uncertainty(model, samples=10000)[0].mean, 1e-9)


def test_open_psa_deviates_give_scrams_mean():
    # SCRAM 0.16.2 with 10,000 trials: mean 0.117148, standard deviation 0.182666.
    (result,) = uncertainty(data("mef", "BSCU.xml"), samples=100_000)
    assert result.mean == pytest.approx(0.117148, abs=3 * 0.00183)
    assert result.standard_deviation == near(0.182666, 0.05)


def test_without_a_distribution_every_sample_is_the_nominal_figure():
    results = uncertainty("solar_array", samples=100, spread=1.01)
    assert results[0].mean == near(0.690890825) and results[0].standard_error == 0
    assert "has a distribution" in results.warnings[0] and "not sampled" in results.warnings[1]


def test_draws_above_one_are_counted(tmp_path):
    model = saved(
        tmp_path, "events: {A: {probability: {normal: {mean: 0.9, sigma: 0.1}}}}\ngates: {T: {or: [A]}}"
    )
    results = uncertainty(model)
    assert results[0].clipped == pytest.approx(1587, abs=150) and "nearer end" in results.warnings[0]


def test_propagation_gives_no_figures_where_samples_sum_to_over_one(tmp_path):
    text = "events: {A: {probability: {uniform: {min: 0, max: %s}}}, B: 0.5}\ngates: {T: {or: [A, B]}}"
    fine, over = (uncertainty(saved(tmp_path, text % high), semantics="propagation") for high in (0.4, 0.6))
    assert fine[0].mean == pytest.approx(0.7, abs=0.005)
    assert over[0].mean is None and "sum to over 1" in over.warnings[0]


@pytest.mark.parametrize("words", ["--samples 1", "--samples 99999999999", "--seed -1", "--quantiles 5,95"])
def test_bad_arguments_are_refused(capsys, words):
    status, output, errors = command(capsys, "uncertainty", "solar_array", *words.split())
    assert (status, output) == (2, "") and "must be" in errors
