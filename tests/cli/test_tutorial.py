"""The tutorial's cases are those that are shipped, and give the figures that it quotes."""

import re
import tomllib

import pytest
from conftest import SOURCE

TEXT = (SOURCE / "docs/tutorial.md").read_text(encoding="utf-8")
ELBOW, SATELLITE = (SOURCE / f"cases/drawings/{name}.toml" for name in ("elbow", "satellite"))


def quoted(row):
    return float(re.search(rf"\| {row} \| ([\d.]+)", TEXT)[1])


def test_its_cases_are_the_shipped_ones():
    blocks = re.findall(r"```toml\n(.*?)```", TEXT, re.DOTALL)
    assert [tomllib.loads(block) for block in blocks] == [
        tomllib.loads(case.read_text(encoding="utf-8")) for case in (ELBOW, SATELLITE)]


def test_the_elbow(rarefy):
    summary = rarefy.run(ELBOW).summary
    assert 1000 * summary["conductance"] == pytest.approx(quoted("1e-6 mbar"), rel=0.005)


def test_the_satellite(rarefy):
    summary = rarefy.run(SATELLITE, "boundary.farfield.velocity=[6642, 0, 3835]").summary
    assert summary["boundaries"]["wall"]["drag_coefficient"] == pytest.approx(quoted("30°"), 0.005)
