"""What `plot` writes."""

import sys

import pytest

from treestore import Dates, Numbers, Prior


@pytest.mark.parametrize(
    ("outcomes", "outcome"),
    [
        (Numbers(0, 2, tick=1), 1),
        (Numbers("1e20", "100000000000000000001"), "100000000000000000000.5"),
        (Dates("2027-01-01", "2028-01-01"), "2027-06-01"),
        (Dates("9999-12-28", "9999-12-31"), "0001-01-01"),
    ],
)
def test_any_market_draws(cli, make, maker, tmp_path, outcomes, outcome):
    make(maker, outcomes).resolve(outcome)
    cli("plot m1", path := tmp_path / "forecast.PNG")
    assert path.read_bytes().startswith(b"\x89PNG")


def test_the_title_stays_text_and_the_prior_and_outcome_are_marked(cli, make, tmp_path):
    make(title=r"From $5 to $\frac <b>", prior=Prior.normal(40, 5)).resolve(42)
    cli("plot m1", path := tmp_path / "forecast.svg")
    for label in r"From $5 to $\frac &lt;b&gt;", "prior", "outcome 42":
        assert f">{label}<" in path.read_text()


def test_characters_that_the_font_lacks_are_reported(cli, make, tmp_path):
    make(title="日経平均")
    assert "an SVG file would keep them" in cli.run("plot m1", tmp_path / "forecast.png").stderr


def test_without_matplotlib_it_says_how_to_install(cli, market, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert 'pip install ".[plot]"' in cli.refusal("plot m1", tmp_path / "forecast.png")
    assert not list(tmp_path.iterdir())
