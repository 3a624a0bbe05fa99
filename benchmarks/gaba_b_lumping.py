"""The error of one GABA-B cascade for each cell, against the original's one for each synapse.

A copy of each model gets eleven cascades, one for each of its inputs. This prints the measures
of whole runs with both, and how the two conductances differ under the same spikes.
"""

import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import thalnest
from thalnest.circuits import Cell, Circuit, Probe, Projection, nestml_cell
from thalnest.core.formatting import short
from thalnest.nestml.info import model_info
from thalnest.papers import destexhe1996, destexhe1998

RADIUS = 5
SYNAPSES = range(2 * RADIUS + 1)
_OF_A_CASCADE = re.compile(r"\b(w_GABA_B|r_GABA_B|G_protein|gaba_b)\b")


def with_all_cascades(cell: Cell, folder: Path) -> Cell:
    def for_each(text: str, separator: str = "") -> str:
        return separator.join(_OF_A_CASCADE.sub(rf"\1_{k}", text) for k in SYNAPSES)

    source = model_info(cell.model).text
    source = source[source.index("\nmodel ") :].replace(cell.model, f"each_{cell.model}")
    source = re.sub(r"#(?! thalnest).*", "", source)
    parts = re.findall(r"    onReceive.*\n.*\n|.*\n", source)
    for index, part in enumerate(parts):
        if "inline g_GABA_B" in part:
            start, _, formula = part.partition("= ")
            parts[index] = f"{start}= {for_each(formula.strip(), ' + ')}\n"
        elif _OF_A_CASCADE.search(part):
            parts[index] = for_each(part)
    (path := folder / f"each_{cell.model}.nestml").write_text("".join(parts))
    return nestml_cell(path, **cell.nest_values())


def one_port_each(projection: Projection, size: int) -> list[Projection]:
    def neighbours(offset: int) -> Any:
        sources = np.pad(np.arange(size), RADIUS, "symmetric")[offset : offset + size]
        return lambda random: (sources, np.arange(size))

    return [replace(projection, receptor=f"gaba_b_{k}", rule=neighbours(k)) for k in SYNAPSES]


def unlumped(circuit: Circuit, folder: Path) -> Circuit:
    slow = [each for each in circuit.projections if each.receptor == "gaba_b"]
    targets = {each.target for each in slow}
    cascades = [f"G_protein_{k}" for k in SYNAPSES]
    return replace(
        circuit,
        populations=[
            replace(each, cell=with_all_cascades(each.cell, folder))
            if each.name in targets
            else each
            for each in circuit.populations
        ],
        projections=[each for each in circuit.projections if each not in slow]
        + [part for each in slow for part in one_port_each(each, circuit.sizes[each.target])],
        probes=[Probe(name, cascades, cells=None, interval=5) for name in sorted(targets)],
    )


def opened(protein: Any) -> Any:
    return protein**4 / (protein**4 + 100)


def conductance_errors(traces: thalnest.Traces, start: float) -> dict[str, float]:
    """The cascade is linear up to its last step, so the lumped protein is the mean of all."""
    proteins = np.array(list(traces.values.values()))[:, traces.times > start]
    exact, lumped = opened(proteins).mean(axis=0), opened(proteins.mean(axis=0))
    return {
        "greatest fraction open": exact.max(),
        "error of the mean": lumped.mean() / exact.mean() - 1,
        "largest error over the peak": abs(lumped - exact).max() / exact.max(),
    }


def compare(label: str, p: Any, folder: Path) -> None:
    is_loop = isinstance(p, destexhe1998.Loop)
    circuit = (destexhe1998 if is_loop else destexhe1996).circuit(p)
    runs = {"lumped": circuit, "one each": unlumped(circuit, folder)}
    print(label)
    for name, each in runs.items():
        recording = thalnest.simulate(each)
        if is_loop:
            found = destexhe1998.response(p, recording.spikes["py"])
        else:
            found = destexhe1996.spindles(recording.spikes["re"])
        shown = ("frequency", "cycles", "length", "spikes_per_cycle", "interval", "wave_speed")
        print(f"  {name}: {short({key: found[key] for key in shown if key in found}, 3)}")
    for name, traces in recording.traces.items():
        print(f"  conductance of {name}: {short(conductance_errors(traces, 10_000), 2)}")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for label, p in {
            "Slice": destexhe1996.Slice(size=50, duration=42_000),
            "Slice in bicuculline": destexhe1996.Slice(size=50, gaba_a=0, duration=42_000),
            "Loop": destexhe1998.Loop(),
            "Loop without cortical GABA-A": destexhe1998.Loop(cortical_gaba_a=0),
        }.items():
            compare(label, p, Path(scratch))


if __name__ == "__main__":
    main()
