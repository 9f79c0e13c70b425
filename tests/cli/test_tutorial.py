"""The tutorial's commands give the figures that it quotes."""

import re
import subprocess

import pytest
from conftest import SOURCE


def test_the_tutorial(rarefy):
    text = (SOURCE / "docs/tutorial.md").read_text(encoding="utf-8")
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", text, flags=re.DOTALL))
    rarefy.case(blocks["c"], "pipe.geo")
    rarefy.case(blocks["toml"], "pipe.toml")
    first, *others = (line.split() for line in blocks["sh"].splitlines())
    subprocess.run(first, cwd=rarefy.folder, check=True, capture_output=True)
    found = [float(re.findall(r"conductance (\S+) l/s", rarefy(*words[1:]).stdout)[-1])
             for words in others]
    quoted = [float(value) for value in re.findall(r"\| (\S+) l/s \|", text)]
    assert found == pytest.approx(quoted, rel=2e-3)
