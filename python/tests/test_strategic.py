"""Knowledge and strategies."""

import pickle

import networkx as nx
import pytest

import khow
from khow import K, Kh


def test_built_formulas_are_the_written_ones():
    formula = K("p", agent="ann").implies(Kh("p", agent="ann"))
    assert formula == khow.parse("K_ann p -> Kh_ann p") == pickle.loads(pickle.dumps(formula))
    assert hash(K("p", agent=1)) != hash(Kh("p", agent=1))
    result = khow.valid(formula, proof=True)
    assert result and khow.verify(formula, result.proof, valid=True)
    with pytest.raises(TypeError, match="agent"):
        Kh("p")


def test_a_found_model_checks_again():
    formula = "Kh_a (K_a p | K_a q) & ~Kh_a p & ~Kh_a q & ~K_b r & r"
    result = khow.sat(formula)
    assert khow.check(result.model, formula)
    assert result.strategies[0]["agent"] == "a"
    assert "stroke-dasharray" in result.model.format("svg")


def coin():
    graph = nx.MultiDiGraph(initial=[(0, "h"), (0, "t")])
    for side in "ht":
        graph.add_node((0, side), props=[])
        graph.add_node((1, side), props=[])
        graph.add_edge((0, side), (1, side), action="look")
        graph.add_edge((1, side), "won", action=f"call_{side}")
    graph.nodes["won"]["props"] = ["won"]
    return graph


def test_a_graph_has_classes_as_edges_or_as_in_json():
    by_edge, by_key = coin(), coin()
    by_edge.add_edge((0, "h"), (0, "t"), indistinguishable=["ann"])
    by_key.graph["indistinguishable"] = {"ann": [[(0, "h"), (0, "t")]], "bob": []}
    for graph in (by_edge, by_key):
        result = khow.check(graph, "Kh_ann won")
        table, [start] = result.strategies[0]["table"], result.strategies[0]["start"]
        assert (table[start]["action"], len(table[start]["states"])) == ("look", 2)

    by_key.graph["controls"] = {"ann": ["look", "call_h"]}
    assert khow.check(by_key, "Kh_bob won & ~Kh_ann won").failures[0]["reason"] == "trap"
    by_key.graph["indistinguishable"]["ann"].append([(0, "t"), "won"])
    with pytest.raises(ValueError, match="twice"):
        khow.check(by_key, "K_ann won")


def test_tuples_name_states_in_classes():
    model = {
        "states": [{"id": (0, 0), "props": ["p"]}, {"id": (0, 1)}],
        "indistinguishable": {"ann": [[(0, 0), (0, 1)]]},
    }
    assert khow.check(model, "~K_ann p")


def test_an_undirected_graph_and_the_only_agent():
    graph = nx.Graph(initial="s")
    graph.add_node("s", props=["p"])
    graph.add_edge("s", "t", indistinguishable="ann")
    assert khow.check(graph, ~K("p") & "M p & ~Kw_ann p")
