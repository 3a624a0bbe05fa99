"""Brown et al.'s chain of open-loop columns, with Wang et al.'s reduced cell as its TRN cell.

No paper has this circuit. The wave is measured as in brown2019/chain.
"""

from typing import TYPE_CHECKING

from thalnest import Result, Stage, parameter
from thalnest.papers import brown2019, named_cell
from thalnest.papers.brown2019 import Chain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAPER_SCALE = {"columns": 100, "trials": 1000, "duration": 3000}
UNITS = {"arrival_times": "ms", "interval": "ms", "velocity": "mm/s"}


class Parameters(Chain):
    columns: int = parameter(20, "", "Columns in the row", "our choice", ge=20)
    trn_params: dict[str, float] = parameter(
        {}, "", "Changes to the TRN cell, as in trn_params.g_T=280"
    )


def experiment(p: Parameters) -> list[Stage]:
    # The new cell takes over the old one's synaptic reversal potentials and decay times.
    receptors = brown2019.CELLS["trn"].model_dump(
        include={"E_ex", "E_in", "tau_syn_ex", "tau_syn_in"}
    )
    cell = named_cell("wang2021.trn_reduced", receptors | p.trn_params)
    return [brown2019.circuit(p).changing("trn_*", cell=cell), Chain.histograms]


measure = Chain.wave


def figures(result: Result) -> "dict[str, Figure]":
    from thalnest.report import wave_figure

    return {"wave": wave_figure(result.curves["l4"], result.measures["arrival_times"])}
