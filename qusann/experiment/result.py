"""A finished run, in memory."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from qusann.choosing.choice import Rows
from qusann.choosing.costs import Stages
from qusann.config.options import CommonOptions
from qusann.experiment.columns import TABLES
from qusann.formats.export import Text, as_qasm
from qusann.methods.method import Anneal

Table = tuple[tuple[str, ...], Iterable[tuple[object, ...]]]


@dataclass(frozen=True)
class Result:
    """`notes` are the sentences of the row's message. An expansion has no `anneal`."""

    row: dict[str, Any]
    options: CommonOptions
    stages: Stages
    notes: list[str] = field(default_factory=list)
    own_tables: dict[str, Rows] = field(default_factory=dict)
    anneal: Anneal | None = None

    def qasm(self) -> Text:
        return as_qasm(self.stages.expanded or self.stages.generated, self.options.output.qasm)

    def tables(self) -> dict[str, Table]:
        """The header and rows of each CSV file, by its stem."""
        makers: dict[str, Rows] = {"counts": self.stages.table, **self.own_tables}
        return {stem: (TABLES[stem], rows()) for stem, rows in makers.items()}
