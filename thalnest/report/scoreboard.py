"""One page with every claim of the reproduced papers."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from thalnest.report.page import TEMPLATES
from thalnest.results.claims import TALLY_HEADINGS, can_show_drift, tally


def write_scoreboard(
    path: Path, entries: Sequence[Any], citations: Mapping[str, str], settings: Mapping[str, Any]
) -> None:
    """Writes the page. It links to figures and reports, so it must stay beside their folders."""
    papers = defaultdict(list)
    for entry in entries:
        papers[entry.name.split("/")[0]].append(entry)
    counts = {
        paper: tally(claim for entry in own for claim in entry.claims)
        for paper, own in papers.items()
    }
    versions: Any = next((entry.summary["versions"] for entry in entries if entry.summary), {})
    page = TEMPLATES.get_template("scoreboard.html").render(
        result={"protocol": "What reproduces", "versions": versions, **settings},
        description="A claim holds if the measured value lies within the tolerance of the "
        "published one. It differs if it departs in a known way, and fails otherwise.\n\n"
        "Its basis is the model that was run: as printed, corrected where the paper has a misprint "
        "or a gap, or fitted with a value or a reading that was chosen because it gives this "
        "result. A fitted claim that holds is no reproduction.",
        headings=TALLY_HEADINGS,
        images={},
        papers=papers,
        counts=counts,
        too_noisy=[
            f"{entry.name}: {claim['id']}"
            for entry in entries
            for claim in entry.claims
            if not can_show_drift(claim)
        ],
        citations=citations,
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(page, encoding="utf-8")
