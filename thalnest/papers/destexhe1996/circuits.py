"""The thalamic slice of Destexhe et al. (1996): a row of relay and one of reticular cells."""

from dataclasses import dataclass
from typing import Literal

from thalnest.circuits import Cell, Circuit, GabaB, Line, Population, Projection, Within
from thalnest.core.parameters import Parameters, overridden, parameter
from thalnest.papers.destexhe1996.presets import CELLS, PULSE, synapse

SPACING = 20.0  # µm between neighbours. It is ours, and matters only to a field potential.
_CODE = "original code"


@dataclass(frozen=True)
class Pathway:
    """The synapses of one kind between two populations.

    Attributes
    ----------
    source, target
        The names of the populations.
    receptor
        "ampa", "nmda", "gaba_a" or "gaba_b".
    total
        The sum of the weights onto one cell, in nS.
    radius
        How many neighbours a cell reaches on each side.
    """

    source: str
    target: str
    receptor: str
    total: float
    radius: int

    def projection(
        self, p: "Thalamus", share: float = 1.0, inputs: int | None = None, local: bool = True
    ) -> Projection:
        """Its synapses, each with a delay of one time step.

        Parameters
        ----------
        p
            Gives the pulse of AMPA and GABA-A, the form of GABA-B, and the time step.
        share
            A factor on the total.
        inputs
            The number of synapses onto one cell. By default, as many as in a row of cells.
        local
            Whether a cell reaches only its neighbours, or else all cells.

        Returns
        -------
        Projection
        """
        is_fast = self.receptor in ("ampa", "gaba_a")
        lumped = synapse(self.receptor, **{"pulse": p.pulse} if is_fast else {})
        has_cascades = self.receptor == "gaba_b" and p.cascade == "synapse"
        return Projection(
            self.source,
            self.target,
            receptor=self.receptor,
            synapse=GabaB() if has_cascades else lumped,
            weight=share * self.total / (inputs or 2 * self.radius + 1),
            delay=p.resolution,
            rule=Within(self.radius * SPACING) if local else "all_to_all",
        )


PATHWAYS = (
    Pathway("tc", "re", "ampa", 200, 5),
    Pathway("re", "re", "gaba_a", 200, 5),
    Pathway("re", "tc", "gaba_a", 20, 5),
    Pathway("re", "tc", "gaba_b", 40, 5),
)


class Thalamus(Parameters):
    """What every circuit of these cells has."""

    gaba_a: float = parameter(
        1.0, "", "Fraction of the thalamus's GABA-A that is left; 0 is bicuculline", _CODE, ge=0
    )
    t_current: float = parameter(
        1.0, "", "Fraction of g_T that is left in TC and RE, as under ethosuximide", _CODE, ge=0
    )
    pulse: float = parameter(
        PULSE,
        "ms",
        "Length of a release at AMPA and GABA-A synapses",
        "original code, in effect at its step of 0.1 ms; nominally 0.3",
        gt=0,
        le=1.3,
    )
    cascade: Literal["synapse", "cell"] = parameter(
        "synapse",
        "",
        "Where GABA-B has its G protein: at each synapse, or lumped in the cell",
        _CODE,
    )
    tc_params: dict[str, float] = parameter({}, "", "Changes to TC cells, as in tc_params.g_T=400")
    re_params: dict[str, float] = parameter({}, "", "Changes to RE cells")
    resolution: float = parameter(0.1, "ms", "Time step, and the delay of every synapse", gt=0)

    def interval(self, wanted: float) -> float:
        """The multiple of the time step that is nearest to a probe's interval, in ms.

        Parameters
        ----------
        wanted
            In ms.

        Returns
        -------
        float
        """
        return round(max(round(wanted / self.resolution), 1) * self.resolution, 6)

    def cells(self, **relay_values: float) -> dict[str, Cell]:
        """The relay and the reticular cell, as "tc" and "re".

        Parameters
        ----------
        **relay_values
            A circuit's own values for the relay cell, which `tc_params` override.

        Returns
        -------
        dict of Cell
        """
        cells = {
            "tc": overridden(CELLS["tc"].replace(**relay_values), self.tc_params, "tc_params"),
            "re": overridden(CELLS["re"], self.re_params, "re_params"),
        }
        return {name: cell.replace(g_T=self.t_current * cell.g_T) for name, cell in cells.items()}

    def share_of(self, pathway: Pathway) -> float:
        """The fraction of a pathway's strength that is left within the thalamus.

        Parameters
        ----------
        pathway
            One of `PATHWAYS`.

        Returns
        -------
        float
        """
        return self.gaba_a if pathway.receptor == "gaba_a" else 1.0


class Initiator(Parameters):
    """What sets the first relay cell apart, so that it oscillates by itself."""

    is_present: bool = parameter(True, "", "If false, that cell is like the others")
    g_h: float = parameter(0.02 * 289.5, "nS", "Its H conductance", _CODE, ge=0)
    g_KL: float = parameter(5.0, "nS", "Its potassium leak", _CODE, ge=0)


class Slice(Thalamus):
    """The thalamus alone. Its first relay cell starts each spindle."""

    size: int = parameter(
        2, "", "Cells of each kind: 2, or 50 for the slice", _CODE, ge=1, le=10**7
    )
    initiator: Initiator = parameter(Initiator(), "", "TC cell 0, whatever tc_params says")
    duration: float = parameter(62_000.0, "ms", "Simulated time", "our choice: three events", gt=0)


def row(size: int) -> Line:
    """The positions of one population, whose ends reflect."""
    return Line(size, SPACING, edges="reflect")


def circuit(p: Slice) -> Circuit:
    """The slice, without probes. In a row too short for a cell's reach, all connect to all.

    Parameters
    ----------
    p
        Its parameters.

    Returns
    -------
    Circuit
        With the populations "tc" and "re".
    """
    layout, cells = row(p.size), p.cells()
    per_cell = {
        name: [getattr(p.initiator, name)] + [getattr(cells["tc"], name)] * (p.size - 1)
        for name in ("g_h", "g_KL")
        if p.initiator.is_present
    }
    is_local = p.size > max(each.radius for each in PATHWAYS)
    return Circuit(
        duration=p.duration,
        resolution=p.resolution,
        populations=[
            Population("tc", cells["tc"], positions=layout, per_cell=per_cell),
            Population("re", cells["re"], positions=layout),
        ],
        projections=[
            each.projection(p, p.share_of(each), None if is_local else p.size, is_local)
            for each in PATHWAYS
        ],
    )
