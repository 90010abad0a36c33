"""Which format a file is in, where its first bytes or its name show it."""

import re
from pathlib import Path
from typing import NamedTuple

from qusann.errors import QusannError
from qusann.problem.files.paulis import holds_paulis
from qusann.textfile import open_bytes, read_blocks


class FileKind(NamedTuple):
    """`energies` read it. If none does, `advice` says what to do with it."""

    name: str
    energies: tuple[str, ...] = ()
    advice: str = ""


_MATRICES = ("qubo", "ising", "maxcut")
_TO_LP = "convert it to an LP file, for energy=model"
_TO_EDGES = "save it as GraphML, GML or an edge list, for energy=maxcut"
_TO_NUMPY = "save the array as .npy or CSV"

NPY = FileKind("a numpy array", (*_MATRICES, "table"))
NPZ = FileKind("a numpy archive", _MATRICES)
DIMOD = FileKind("a dimod model", ("model",))
JSON = FileKind("a model in JSON", ("model",))
LP = FileKind("an LP file", ("model",))
MPS = FileKind("a model in MPS", ("model",))
QPLIB = FileKind("a model in QPLIB's format", ("model",))
GML = FileKind("a graph in GML", ("maxcut",))
GRAPHML = FileKind("a graph in GraphML", ("maxcut",))
ADJLIST = FileKind("an adjacency list", ("maxcut",))
PRINTED = FileKind("a printed Python dict", ("polynomial", "qubo", "ising"))
PAULIS = FileKind("a sum of Pauli strings", ("ising", "polynomial"))
QS = FileKind("a QOBLIB QUBO", ("qubo",))
_OPB = FileKind("a pseudo-Boolean problem in OPB", advice=_TO_LP)

_BY_BYTES = (
    (rb"\x93NUMPY", NPY),
    (rb"PK\x03\x04.{26}[^\0]{1,200}?\.npy", NPZ),
    (rb"DIMOD", DIMOD),
    (rb"\x80[\x02-\x05]", FileKind("a Python pickle", advice="load it, and give it to qusann.run")),
    (rb"MATLAB \d", FileKind("a MATLAB file", advice=_TO_NUMPY)),
    (rb"\x89HDF", FileKind("an HDF5 file", advice=_TO_NUMPY)),
    (rb"PAR1\x15", FileKind("a Parquet file", advice=_TO_NUMPY)),
)
_BY_TEXT = (
    (r"\A\s*<(?s:.*?)(?<=<)graphml\b", GRAPHML),
    (r"\A\s*<(?s:.*?)(?<=<)gexf\b", FileKind("a graph in GEXF", advice=_TO_EDGES)),
    (
        r"\A\s*<(?:\?xml|!doctype|html)",
        FileKind("XML or a web page", advice="save the raw problem"),
    ),
    (
        r'\A\s*\{(?s:.*?)"(?:nodes|links|edges)"\s*:\s*\[',
        FileKind("a graph in JSON", advice=_TO_EDGES),
    ),
    (
        r'\A\s*[{\[](?s:.*?)"(?:type|version|description|metadata|linear_terms|variable_\w+)"\s*:'
        r'\s*["\[{]',
        JSON,
    ),
    (r"^\* *#variable=|^min: *[-+]?\d+ +~?x\d|^[-+]?\d+ +~?x\d+ .*>?= *[-+]?\d+ *;", _OPB),
    (
        r"^ *m(?:in|ax)(?:imi[sz]e)?: *[^;\n]*\w *; *$",
        FileKind("a model in lp_solve's format", advice=_TO_LP),
    ),
    (r"^ *ROWS\s+(?:\*.*\s+)*+[NLGE]\s", MPS),
    (r"^ *[LDCQ][CBMIG][NBLDCQ]\b.*\n\s*m(?:in|ax)imi[sz]e\b.*\n\s*\d+ *(?:[#!%]|$)", QPLIB),
    (
        r"\A(?:\s*(?:\\\*(?s:.*?)\*\\|\\.*\n))*+\s*(?:m(?:in|ax)imi[sz]e\s+\w+ *:"
        r"|m(?:in|ax)(?:imi[sz]e|imum)?\s(?s:.*?)^\s?(?:subject to|s\.t\.|bounds|binary|end)\b)",
        LP,
    ),
    (r"^[ \t]*graph\s*\[\s*(?:#|[a-z]\w*\s+[-\d\[\"]|node\[)", GML),
    (
        r"^[ \t]*(?:strict +)?(?:di)?graph\b[^\n{]*\{\s*(?!['\"]\w+['\"]:|\})",
        FileKind("a graph in DOT", advice=_TO_EDGES),
    ),
    (r"\ALEDA\.GRAPH", FileKind("a graph in LEDA's format", advice=_TO_EDGES)),
    (r"^\*vertices\s+\d", FileKind("a graph in Pajek's format", advice=_TO_EDGES)),
    (r"^(?:NODE_COORD|EDGE_WEIGHT)_SECTION", FileKind("a TSPLIB problem", advice=_TO_LP)),
    (r"^[#\s\"]*ObjectiveOffset\b", QS),
    (
        r"\A(?:\s*(?:#|//|```).*\n|\s*/\*(?s:.*?)\*/)*+"
        r"\s*(?:\w+\s*=\s*)?(?:[\s(\[]|\w+\(|<class '[\w.]+'>,)*+\{",
        PRINTED,
    ),
    # networkx dates its adjacency lists, and no other file.
    (r"\A#.*\n# GMT \w{3} \w{3} ", ADJLIST),
)
_BY_SUFFIX = {
    ".lp": LP,
    ".qs": QS,
    ".gml": GML,
    ".graphml": GRAPHML,
    ".adjlist": ADJLIST,
    ".multiline_adjlist": ADJLIST,
    ".opb": _OPB,
    ".wbo": _OPB,
    ".qplib": QPLIB,
    **dict.fromkeys((".mps", ".qps"), MPS),
    ".lgl": FileKind("a graph in LGL's format", advice=_TO_EDGES),
    ".metis": FileKind("a graph in METIS's format", advice=_TO_EDGES),
    **dict.fromkeys((".g6", ".s6"), FileKind("a graph in graph6 or sparse6", advice=_TO_EDGES)),
}
_PACKED = (".gz", ".xz", ".bz2")
_START = 2**16


def _identify(path: Path) -> FileKind | None:
    # A pipe can be read only once, which is left to the reader.
    if path.is_file():
        with open_bytes(path, archive=True) as file:
            start = file.read(256)
        for signature, kind in _BY_BYTES:
            if re.match(signature, start, re.S):
                return kind
        text = next(read_blocks(path, _START), "")
        found = next((k for form, k in _BY_TEXT if re.search(form, text, re.I | re.M)), None)
        if found in (None, JSON, PRINTED) and holds_paulis(text):
            return PAULIS
        if found:
            return found
    suffixes = [suffix for suffix in map(str.lower, path.suffixes) if suffix not in _PACKED]
    return _BY_SUFFIX.get(suffixes[-1]) if suffixes else None


def kind_of(path: Path, energy: str) -> FileKind | None:
    """The file's format, or None for plain rows. One that `energy` does not read is refused."""
    kind = _identify(path)
    if kind is None or energy in kind.energies:
        return kind
    if not kind.energies:
        raise QusannError(f"{path}: this is {kind.name}, which qusann does not read; {kind.advice}")
    choices = " or ".join(f"energy={name}" for name in kind.energies)
    raise QusannError(f"{path}: this is {kind.name}; use {choices}, not energy={energy}")
