"""What a study finds, and how that reaches a page of the manual."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Sequence

from matplotlib.figure import Figure
from PIL import Image

from rarefy.plot import style

from .runner import Run

# How reference data is drawn.
MARKS = {"linestyle": "", "marker": "o", "markersize": 3.5, "markerfacecolor": "none",
         "markeredgewidth": 0.7, "color": "black"}


def percent(share: float) -> str:
    return "under 0.001 %" if abs(share) < 1e-5 else f"{number(100 * share)} %"


def number(value: float) -> str:
    """To two significant digits, or to the unit if that is finer."""
    return f"{value:.0f}" if abs(value) >= 9.95 or value == 0 else f"{value:#.2g}"


@dataclass
class Report:
    """A table and figures, which are named by the stems of their files."""

    header: Sequence[str] = ("case", "quantity", "error", "limit", "result")
    rows: list[Sequence[str]] = field(default_factory=list)
    figures: dict[str, Figure] = field(default_factory=dict)
    missed: int = 0

    def check(self, case: str, quantity: str, error: float, limit: float,
              relative: bool = False) -> None:
        met = abs(error) <= limit  # False for NaN.
        self.missed += not met
        shown = [number(error), f"{limit:g}"]
        if relative:
            shown = [percent(error), f"{100 * limit:g} %"]
        self.rows.append((case, quantity, *shown, "met" if met else "**missed**"))

    def compare(self, case: str, quantity: str, value: float, reference: float,
                limit: float) -> None:
        self.check(case, f"{quantity}: {value:.5g} against {reference:.5g}", value / reference - 1,
                   limit, relative=True)

    def table(self) -> str:
        """In Markdown. A first column that repeats the one above is left blank."""
        lines, above = [], ""
        for first, *rest in [self.header, ["---"] * len(self.header), *self.rows]:
            lines.append("| " + " | ".join([first if first != above else "", *rest]) + " |")
            above = first
        return "\n".join(lines)


def described(name: str, run: Run) -> str:
    return f"{name} ({run.cost()})"


def write(report: Report, study: str, page: Path) -> None:
    """Replaces the study's marked table in the page, and saves its figures beside the page."""
    if report.rows:
        start, end = f"<!-- {study} -->", f"<!-- end {study} -->"
        block = f"{start}\n{report.table()}\n{end}"
        text = page.read_text(encoding="utf-8") if page.exists() else ""
        text, found = re.subn(f"{start}.*?{end}", lambda _: block, text, flags=re.DOTALL)
        page.parent.mkdir(parents=True, exist_ok=True)
        page.write_text(text if found else f"{text}\n{block}\n", encoding="utf-8")
    for stem, figure in report.figures.items():
        path = page.parent / "figures" / f"{stem}.png"
        style.save(figure, path, dpi=170)
        # A palette makes the file a third of the size.
        Image.open(path).convert("RGB").quantize(256, Image.FASTOCTREE).save(path, optimize=True)
