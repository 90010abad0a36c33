"""The plot of a run's physical qubits against its run time."""

import numpy as np
import pandas as pd

from qusann.errors import QusannError
from qusann.report.plots.drawing import COLORS, Plot, number_axis, panels
from qusann.words import count_text, duration, rough

_MOST_MARKERS = 60
_KEYS = ("physical_qubits", "runtime_seconds", "chosen")


def _points(table: pd.DataFrame) -> list[list[float]]:
    """From the least time to the fewest qubits."""
    try:
        points = table[list(_KEYS)].to_numpy(float)
    except (KeyError, ValueError, TypeError):
        points = np.empty((0, 3))
    if not len(points) or not np.isfinite(points).all() or points[:, :2].min() <= 0:
        raise QusannError(f"frontier.csv is damaged: expected numbers under {', '.join(_KEYS)}")
    return sorted(points.tolist(), key=lambda point: point[1])


def frontier_plot(table: pd.DataFrame, parallel: bool = False) -> Plot:
    """From the table `frontier`, of a machine that may run Toffolis in `parallel`."""
    qubits, seconds, chosen = zip(*_points(table), strict=True)
    figure, (axes,) = panels("Physical qubits against run time" + " (floors)" * parallel)
    across = list(map(number_axis(axes.xaxis, "seconds for one run", seconds), seconds))
    up = list(map(number_axis(axes.yaxis, "physical qubits", qubits), qubits))
    marker = "." if len(across) <= _MOST_MARKERS else ""
    # In steps, since there is no machine between two points.
    axes.plot(across, up, color=COLORS[0], marker=marker, linewidth=1, drawstyle="steps-post")
    caption = "The fewest physical qubits for each run time, in a model of the surface code."
    if parallel:
        caption += " Toffolis run in parallel and routing is not charged, so each point is a floor."
    if len(across) > 1:
        slower = rough(seconds[-1] / seconds[0])
        caption += (
            f" A slower run needs fewer factories: the slowest takes {slower}"
            f" times as long as the fastest, on {100 * qubits[-1] / qubits[0]:.3g}% of its qubits."
        )
    if any(chosen):
        at = int(np.argmax(chosen))
        axes.plot(across[at], up[at], "o", color=COLORS[1], fillstyle="none", markersize=9)
        caption += (
            f" The ring marks the choice of hardware.minimize: {count_text(int(qubits[at]))} qubits"
            f" and {duration(seconds[at])}."
        )
    return Plot(figure, caption)
