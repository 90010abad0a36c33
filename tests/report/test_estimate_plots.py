"""The plots of an estimate."""

import numpy as np
import pandas as pd
import pytest

from qusann.report.plots.estimate_plots import hysteresis_plot


def loop_of(betas, cooling):
    heating = cooling - 2 / (1 + betas)
    return hysteresis_plot(pd.DataFrame({"beta": betas, "cooling": cooling, "heating": heating}))


def test_a_loop_with_penalties_gets_log_scales_on_which_its_area_is_still_h():
    betas = np.geomspace(1e-5, 3, 48)
    loop, gap = loop_of(betas, 1 / betas - 500).figure.axes
    assert (loop.get_xscale(), loop.get_yscale(), gap.get_xscale()) == ("log",) * 3
    assert min(line.get_ydata().min() for line in loop.lines) > 0
    area = np.trapezoid(gap.lines[0].get_ydata(), np.log(betas))
    assert area == pytest.approx(2 * np.log(4), rel=0.01)


def test_any_other_loop_keeps_even_scales():
    betas = np.linspace(0.03, 3, 48)
    loop, _ = loop_of(betas, -40 * np.tanh(betas)).figure.axes
    assert (loop.get_xscale(), loop.get_yscale()) == ("linear", "linear")
