"""A weighted CSP's own search, with no other to help it, against enumeration and through VeriPB."""

import re

import pytest
from networks import binary_network, cost_of, frequency_network, optimum, text_of

import certihs
from certihs._kernel import Stop
from certihs.api.reading import Input
from certihs.proof.opened import OpenProof
from certihs.system.activity import Activity


def search_alone(path, proof_path, buffer=64):
    """The best values, and the search."""
    translation, stop = Input.of(path, None, Activity()).translation, Stop()
    with OpenProof(translation.formula, proof_path, buffer, stop) as proof:
        if (search := translation.network.search(proof.log)) is None:
            return None, None
        best = refutation = None
        while refutation is None:
            values, refutation = search.search(1000, stop)
            if values is not None:
                best = values
                search.set_cutoff(proof.query.offer(translation.network.encode(values))[1])
        proof.conclude(refutation, proof.query.best())
    return best, search


@pytest.mark.parametrize("first", range(0, 300, 100))
def test_random_networks(tmp_path, first):
    path, proof, answers = tmp_path / "network.wcsp", tmp_path / "proof.pbp", []
    for seed in range(first, first + 100):
        _, top, functions = network = binary_network(seed)
        path.write_text(text_of(*network))
        values, search = search_alone(path, proof, buffer=seed % 2)
        if search is None:
            assert any(
                min([default, *costs.values()][bool(costs) :]) >= top for _, default, costs in functions
            )
            continue
        answers.append(values and cost_of(functions, values))
        assert answers[-1] == optimum(*network), seed
        assert certihs.check(path, proof).verified, seed
    assert len(answers) > 70 and None in answers


def test_frequencies_agree_with_toulbar2(tmp_path):
    import pytoulbar2

    path, proof = tmp_path / "network.wcsp", tmp_path / "proof.pbp"
    for seed in range(3):
        path.write_text(text_of(*(network := frequency_network(seed))))
        peer = pytoulbar2.CFN(verbose=-1)
        peer.Read(str(path))
        values, search = search_alone(path, proof)
        assert cost_of(network[2], values) == peer.Solve()[1] and search.nodes > 50
        assert certihs.check(path, proof).verified
        unlogged = search_alone(path, None)
        assert (unlogged[0], unlogged[1].ticks) == (values, search.ticks)


def test_it_decides_frequencies_in_the_default_search(tmp_path):
    (path := tmp_path / "network.wcsp").write_text(text_of(*frequency_network(0)))
    result = certihs.solve(path, check=True)
    assert (result.verified, result.statistics["proved_by"]) == (True, "arc-consistency")


def test_a_further_row_is_obeyed(tmp_path):
    (path := tmp_path / "network.wcsp").write_text(text_of(*frequency_network(0, links=6)))
    free = certihs.solve(path)
    other = (free.solution["0"] + 1) % 20
    result = certihs.solve(path, assume={"0": other}, check=True)
    assert (result.status, result.solution["0"], result.verified) == ("optimal", other, True)


def test_larger_moves_are_rejected(tmp_path):
    path, proof = tmp_path / "network.wcsp", tmp_path / "proof.pbp"
    path.write_text(text_of(*frequency_network(1)))
    search_alone(path, proof)
    damaged, count = re.subn(r" 100 \*", " 700 *", proof.read_text())
    proof.write_text(damaged)
    assert count and not certihs.check(path, proof).verified
