"""The words and hints of a validation suit the kind of its variable."""

import pytest

from terraloom.engine.validation.summary import figure_lines

CURVE = {"forecast": [0, 1], "observed": [0.2, 0.8]}
FOUND = {
    "score": 0.5,
    "baseline": 0.6,
    "difference_interval": [-0.2, 0.1],
    "places": [],
    "spread": None,
    "coverage": 0.88,
    "reliability": {"kriging": CURVE, "realisations": CURVE},
}


@pytest.mark.parametrize(
    ("kind", "band"),
    [("continuous", "5 to 95% band holds"), ("categorical", "likeliest categories hold")],
)
def test_only_values_have_a_band_of_quantiles(kind, band):
    assert figure_lines(FOUND | {"kind": kind})[-1] == f"The {band} 88%; ideally 90%"


@pytest.mark.parametrize(("kind", "sign"), [("continuous", "below"), ("categorical", "flatter")])
def test_the_plot_says_what_overconfidence_looks_like(kind, sign):
    pytest.importorskip("matplotlib")
    from terraloom.engine.validation.figure import reliability_figure

    (hint,) = reliability_figure("v", FOUND | {"kind": kind}).axes[0].texts
    assert hint.get_text().startswith(sign)
