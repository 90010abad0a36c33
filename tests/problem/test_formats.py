"""networkx's graph formats, headers that look like data, and one format given for another."""

import gzip
import io
import pickle
import sys

import networkx as nx
import pandas as pd
import pytest

from qusann import limits
from qusann.errors import QusannError
from qusann.problem.files.energies import Ising, MaxCut, Model, Qubo, Sat, Table

WRITERS = [nx.write_gml, nx.write_graphml_xml, nx.write_adjlist, nx.write_multiline_adjlist]
GML = "graph [ node [ id 1 ] node [ id 2 ] {} ]"
EDGE = "edge [ source 1 target 2 value 3 ]"


def written(write, graph):
    file = io.BytesIO()
    write(graph, file)
    return file.getvalue()


def edges_of(terms):
    return {frozenset(terms.names[i] for i in term.bits): -term.weight for term in terms.terms}


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize("labels", [range(7), "abcdeéf"])
def test_what_networkx_writes(read, write, labels):
    graph = nx.relabel_nodes(nx.gnm_random_graph(6, 9, seed=1), dict(enumerate(labels)))
    graph.add_node(labels[6])
    if write is not nx.write_adjlist:
        weights = {edge: place - 2.5 for place, edge in enumerate(graph.edges)}
        nx.set_edge_attributes(graph, weights, "weight")
    terms = read(MaxCut, gzip.compress(written(write, graph)))
    edges = graph.edges(data="weight", default=1)
    assert edges_of(terms) == {frozenset((str(u), str(v))): w for u, v, w in edges}
    assert (set(terms.names), terms.notes) == (set(map(str, labels)), ())


FRAME = pd.DataFrame([(1, 2, 2.0), (2, 3, 1.0), (3, 4, 3.0), (4, 1, 1.0)])


@pytest.mark.parametrize(
    ("text", "keys", "nodes", "minimum", "note"),
    [
        (FRAME.to_csv(index=False), {}, 4, -7, "line 1 ('0 1 2') read as a data frame's header"),
        (FRAME.to_csv(index=False, sep=" "), {}, 4, -7, "data frame's header"),
        (FRAME.to_csv(index=False), {"header": False}, 5, -9, ""),
        (FRAME.to_csv(), {}, 4, -7, "header and index"),
        (FRAME.to_csv(sep="\t"), {}, 4, -7, "header and index"),
        (FRAME[[0, 1]].to_csv(), {}, 4, -4, "header and index"),
        (FRAME.astype(int).to_csv(index=False), {}, 5, -9, "energy.header=true"),
        (FRAME.astype(int).to_csv(index=False), {"header": True}, 4, -7, ""),
        ("Maxcut: a graph;;\nGraph [1];;\na;b;1\n", {}, 2, -1, "passed over"),
        ("4 2 1\n1 2 1\n2 3 1\n", {}, 4, -3, "fits as a size line"),
        ("0,1\na,b\nb,c\n", {}, 3, -2, "data frame's header"),
        ("4 5\n1 2\n2 3\n", {"header": False}, 5, -3, ""),
        ("Oslo Rome\nRome oslo\n", {}, 3, -2, "'Oslo' and 'oslo' look alike"),
        ("1 2\n2 {'weight': 5}\n3 {'weight': 1}\n2 1\n3 {'weight': 2}\n3 0\n", {}, 3, -7, ""),
        ("1 2\n2\n3\n2 0\n", {"format": "multiline_adjlist"}, 3, -2, ""),
        ("1 2 3\n2 3\n3\n", {"name": "g.adjlist"}, 3, -2, ""),
        ("1 2 3\n", {"format": "adjlist"}, 3, -2, ""),
        (GML.format(EDGE), {}, 2, -1, "energy.weight reads the weights from one of 'value'"),
        (GML.format(EDGE * 2), {"weight": "value"}, 2, -3, "1 repeated edge counted once"),
        (GML.format(f"multigraph 1 {EDGE * 2}"), {"weight": "value"}, 2, -6, ""),
    ],
)
def test_graphs(read, text, keys, nodes, minimum, note):
    terms = read(MaxCut, text, **keys)
    assert (len(terms.names), terms.table().min()) == (nodes, minimum)
    assert note in "; ".join(terms.notes) if note else terms.notes == ()


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("1 2 3\n2 3 1\n", {"name": "g.adjlist"}, "format=adjlist or energy.format=edges"),
        ("1 2\n2\n3\n2 0\n", {"name": "g.adjlist"}, "energy.format=multiline_adjlist"),
        ("1 2 3 4\n2 3\n3\n4\n5\n", {}, "energy.format=adjlist"),
        ("1 2\n2 {}\n", {}, "line 1: the header declares 2 neighbors but the file has 1"),
        ("1 -2 0\n2 3 0\n", {}, "energy=sat"),
        (GML.format(EDGE)[:-1], {}, "networkx cannot read it"),
        (GML.format(EDGE), {"weight": "cost"}, "expected one of 'value'"),
        ("1 2 3\n", {"weight": "cost"}, "goes with GML and GraphML"),
        ("<graphml><graph></graph><graph></graph></graphml>", {}, "several graphs"),
    ],
)
def test_refused_graphs(read, text, keys, message):
    with pytest.raises(QusannError, match=message):
        read(MaxCut, text, **keys)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("* #variable= 2 #constraint= 1\n+1 x1 +1 x2 >= 1;\n", "in OPB, which qusann does not"),
        ("min: 1 x2 x3 -1 x3 ;\n", "in OPB"),
        ("/* k */\nmax: 3x + 2y;\nc1: x + y <= 4;\n", "lp_solve"),
        ("graph G {\n1 -- 2\n}\n", "in DOT"),
        ("*Vertices 2\n*Edges\n1 2\n", "Pajek"),
        ('<?xml version="1.0"?>\n<gexf>', "GEXF"),
        ('{"directed": false, "nodes": [{"id": 0}]}', "a graph in JSON"),
        ("<!DOCTYPE html>\n<html>", "web page"),
        (pickle.dumps({}), "pickle"),
    ],
)
def test_a_format_that_is_not_read_is_named(read, text, message):
    for kind in (MaxCut, Qubo, Ising, Sat, Model, lambda path: Table(path=path)):
        with pytest.raises(QusannError, match=message):
            read(kind, text)


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        (Qubo, "\\ k\nMinimize\n x\nEnd\n", "an LP file; use energy=model"),
        (Qubo, "NAME k\nROWS\n N obj\nCOLUMNS\n", "in MPS; use energy=model"),
        (Ising, "# ObjectiveOffset 0\n2 1\n1 2 1\n", "QOBLIB QUBO; use energy=qubo"),
        (Qubo, GML.format(EDGE), "GML; use energy=maxcut"),
        (Sat, "{(0, 1): 1}", "use energy=polynomial"),
        (Model, "0 1 1\n", "energy=qubo"),
    ],
)
def test_a_file_for_another_energy_names_it(read, kind, text, message):
    with pytest.raises(QusannError, match=message):
        read(kind, text)


@pytest.mark.parametrize(
    ("kind", "text", "extra"),
    [(MaxCut, GML.format(EDGE), "networkx"), (Model, '{"type": "BinaryQuadraticModel"}', "dimod")],
)
def test_a_missing_extra_is_named(read, monkeypatch, kind, text, extra):
    monkeypatch.setitem(sys.modules, extra, None)
    with pytest.raises(QusannError, match=rf"pip install -e '\.\[{extra}\]'"):
        read(kind, text)


@pytest.mark.parametrize("limit", ["VARIABLES", "TERMS"])
@pytest.mark.parametrize("write", WRITERS)
def test_limits_hold_before_networkx_is_asked(read, monkeypatch, limit, write):
    text = gzip.compress(written(write, nx.cycle_graph(9)))
    monkeypatch.setattr(limits, limit, 5)
    monkeypatch.setattr(nx, "parse_gml", None)
    monkeypatch.setattr(nx, "parse_graphml", None)
    with pytest.raises(QusannError, match=r"limit.* 5"):
        read(MaxCut, text)
