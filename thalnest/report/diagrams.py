"""Draws bifurcation diagrams."""

import numpy as np
from matplotlib.axes import Axes

from thalnest.report.figures import COLOURS
from thalnest.results.recording import Curve


def draw_diagram(panel: Axes, diagram: Curve) -> None:
    """Draw equilibria, bifurcations and the envelope of a cycle.

    Parameters
    ----------
    panel
        The Matplotlib axes to draw on.
    diagram
        What `thalnest.theory.diagram` returned.
    """
    breaks = np.flatnonzero(np.diff(diagram["branch"])) + 1
    values, potentials, is_stable = (
        np.insert(diagram[name], breaks, np.nan) for name in ("values", "potentials", "is_stable")
    )
    for stable, style, label in ((1, "-", "stable equilibrium"), (0, "--", "unstable equilibrium")):
        shown = np.where(is_stable == stable, potentials, np.nan)
        panel.plot(
            values, shown, style, color="0.1" if stable else "0.5", linewidth=1.2, label=label
        )
    for edge, label in (("minima", "limit cycle"), ("maxima", "")):
        panel.plot(diagram["cycle_values"], diagram[f"cycle_{edge}"], color=COLOURS[2], label=label)
    for kind, marker, colour in (("hopf", "o", COLOURS[1]), ("fold", "s", COLOURS[0])):
        if len(diagram[f"{kind}_values"]):
            position = diagram[f"{kind}_values"], diagram[f"{kind}_potentials"]
            panel.plot(*position, marker, color=colour, markersize=4, label=kind.replace("h", "H"))
