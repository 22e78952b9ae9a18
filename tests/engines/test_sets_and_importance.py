"""Cut sets, path sets, prime implicants, approximations and importance against enumeration."""

import math
import os
from collections import Counter
from dataclasses import replace
from itertools import combinations

import pytest

import ftpmc
from ftpmc.limits import Limits
from ftpmc.native.sets.listing import Listing
from ftpmc.native.sets.of_tree import family_of
from ftpmc.native.weights import Weights
from tests.support import brute
from tests.support.trees import COHERENT, EVERY_KIND, ORDINARY, PROBABILITIES, random_tree

SEEDS = range(int(os.environ.get("FTPMC_SEEDS", "40")))


def plain_tree(seed, **options):
    settings = {"values": ORDINARY, "masks": False, "intervals": False, "environments": False} | options
    return random_tree(seed, **settings)


def chance(tree, literals):
    return math.prod(
        1 - tree.nodes[x[1:]].probability if x[0] == "!" else tree.nodes[x].probability for x in literals
    )


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["cut_sets", "path_sets", "prime_implicants"])
def test_minimal_sets_are_those_of_enumeration(seed, kind):
    tree = plain_tree(seed, kinds=EVERY_KIND if seed % 3 else COHERENT, exclusive=seed % 4 == 0)
    expected = getattr(brute, kind)(tree, tree.roots[0])
    (result,) = ftpmc.cutsets(tree, limit=1000, **({} if kind == "cut_sets" else {kind: True}))
    assert Counter(frozenset(found.events) for found in result.cut_sets) == Counter(expected)
    assert result.count == len(expected)
    assert result.by_order == Counter(map(len, expected))


@pytest.mark.parametrize("seed", SEEDS)
def test_cut_offs_keep_and_account_for_the_right_sets(seed, tmp_path):
    tree = plain_tree(100 + seed, events=10, gates=8, kinds=COHERENT, values=(*ORDINARY, 0.0))
    every = brute.cut_sets(tree, tree.roots[0])
    max_order, cutoff = [(3, 0.0), (None, 0.005), (4, 0.001)][seed % 3]
    kept = {s for s in every if len(s) <= (max_order or 99) and chance(tree, s) >= cutoff * (1 - 1e-12)}
    (result,) = ftpmc.cutsets(tree, limit=3, max_order=max_order, cutoff=cutoff)
    assert result.by_order == Counter(map(len, kept))
    assert [s.probability for s in result.cut_sets] == pytest.approx(
        sorted((chance(tree, s) for s in kept), reverse=True)[:3]
    )
    assert result.omitted.count == len(every - kept)
    assert result.omitted.probability == pytest.approx(sum(chance(tree, s) for s in every - kept))
    ftpmc.cutsets(tree, max_order=max_order, cutoff=cutoff, output=tmp_path / "sets.csv")
    rows = (tmp_path / "sets.csv").read_text(encoding="utf-8-sig").splitlines()[1:]
    assert Counter(frozenset(filter(None, row.split(",")[3:])) for row in rows) == Counter(kept)


@pytest.mark.parametrize("seed", SEEDS[:15])
def test_each_event_has_its_own_count_and_likeliest_sets(seed):
    tree = plain_tree(200 + seed, events=10, gates=8, kinds=COHERENT)
    every = brute.cut_sets(tree, tree.roots[0])
    family = family_of(tree, tree.roots[0], "cut_sets", Limits())
    best = Listing(family, family.weigh(Weights(tree)), Limits()).most_probable_with_each(2)
    assert {family.name(entry) for entry in best} == set().union(*every)
    for entry, found in best.items():
        having = [s for s in every if family.name(entry) in s]
        assert family.occurrences()[family.name(entry), False] == (len(having), min(map(len, having)))
        assert [p for _, p in found] == pytest.approx(
            sorted((chance(tree, s) for s in having), reverse=True)[:2]
        )


@pytest.mark.parametrize("seed", SEEDS)
def test_approximations_are_their_defining_sums(seed):
    tree = plain_tree(300 + seed, events=8, kinds=COHERENT)
    sets = brute.cut_sets(tree, tree.roots[0])
    one, two, three = (
        sum(chance(tree, frozenset().union(*c)) for c in combinations(sets, k)) for k in (1, 2, 3)
    )
    (result,) = ftpmc.analyze(tree, approximations=True)
    assert {name: found.value for name, found in result.approximations.items()} == pytest.approx(
        {
            "rare_event": one,
            "esary_proschan": 1 - math.prod(1 - chance(tree, s) for s in sets),
            "inclusion_exclusion_2": one - two,
            "inclusion_exclusion_3": one - two + three,
        },
        rel=1e-9,
    )
    if exact := brute.probability(tree, result.top):
        assert result.approximations["rare_event"].error == pytest.approx(one / exact - 1, abs=1e-12)


@pytest.mark.parametrize("seed", SEEDS)
def test_importance_measures_are_their_defining_probabilities(seed):
    values = ORDINARY if seed % 2 else PROBABILITIES
    tree = plain_tree(
        400 + seed,
        kinds=(*COHERENT, "not", "xor") if seed % 3 else COHERENT,
        values=values,
        exclusive=seed % 8 == 1,
    )
    (result,) = ftpmc.analyze(tree, importance=True)
    top, primes = result.top, brute.prime_implicants(tree, result.top)
    total = brute.probability(tree, top)
    assert list(result.importance) != []
    for name in brute.basic_events(tree, top):
        found, p = result.importance[name], brute.exact(tree.nodes[name].probability)

        def mean(payoff):
            return brute.expectation(tree, [top], lambda values, _: payoff(values))

        def given(state, name=name, p=p):
            if tree.exclusive:
                return mean(lambda v: v[top] and v[name] == state) / (p if state else 1 - p)
            events = [replace(e, probability=float(state)) if e.name == name else e for e in tree.events]
            return brute.probability(replace(tree, events=events), top)

        failed, working = given(True), given(False)
        noise = 1e-14 * float(max(min(failed, 1 - failed), min(working, 1 - working)))
        assert found.birnbaum == pytest.approx(float(failed - working), rel=1e-9, abs=noise)
        if not total:
            assert (found.criticality, found.diagnostic, found.raw, found.rrw) == (None,) * 4
            continue
        having = [s for s in primes if name in s]
        union = mean(
            lambda v, having=having: any(all(v[x.lstrip("!")] != (x[0] == "!") for x in s) for s in having)
        )
        assert found.criticality == pytest.approx(
            float((failed - working) * p / total), rel=1e-9, abs=float(noise * p / total)
        )
        expected = (
            union / total,
            failed * p / total,
            failed / total,
            total / working if working else math.inf,
        )
        assert (found.fussell_vesely, found.diagnostic, found.raw, found.rrw) == pytest.approx(
            tuple(map(float, expected)), rel=1e-9, abs=0
        )
