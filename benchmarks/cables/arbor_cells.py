"""The relay cells in Arbor: `arbor_cells.py JOB.json`, beside their compiled catalogue.

This runs in Arbor's own environment, and writes result.npz.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import arbor  # type: ignore[import-not-found]
import numpy as np

Table = dict[str, Any]
units = arbor.units


def relay_cell(job: Table, injected: float) -> Any:
    tree, decor, parent, start = arbor.segment_tree(), arbor.decor(), arbor.mnpos, 0.0
    for tag, shape in enumerate(job["compartments"]):
        ends = (start, start + shape["length"])
        points = (arbor.mpoint(x, 0, 0, shape["diameter"] / 2) for x in ends)
        parent, start = tree.append(parent, *points, tag=tag), ends[1]
        decor.paint(f"(tag {tag})", cm=shape["capacitance"] * units.uF / units.cm2)
        decor.paint(f"(tag {tag})", arbor.density("burst", shape["burst"]))
    decor.paint("(tag 0)", arbor.density("spikes", injected=injected))
    decor.place("(on-components 0.5 (tag 0))", arbor.threshold_detector(0 * units.mV), "soma")
    return arbor.cable_cell(tree, decor, discretization=arbor.cv_policy_every_segment())


class RelayCells(arbor.recipe):  # type: ignore[misc]
    def __init__(self, job: Table) -> None:
        super().__init__()
        self.job, self.properties = job, arbor.neuron_cable_properties()
        self.properties.catalogue = arbor.load_catalogue(Path("relay-catalogue.so").resolve())
        self.properties.set_property(
            Vm=job["v_init"] * units.mV, rL=job["resistivity"] * units.Ohm * units.cm
        )
        for ion in ("na", "k", "ca"):
            self.properties.unset_ion(ion)

    def num_cells(self) -> int:
        return len(self.job["injected"])

    def cell_kind(self, cell: int) -> Any:
        return arbor.cell_kind.cable

    def cell_description(self, cell: int) -> Any:
        return relay_cell(self.job, self.job["injected"][cell])

    def global_properties(self, kind: Any) -> Any:
        return self.properties


def main(job: Table) -> None:
    recipe, context = RelayCells(job), arbor.context(threads=1)
    hints = {arbor.cell_kind.cable: arbor.partition_hint(cpu_group_size=job["group_size"])}
    groups = arbor.partition_load_balance(recipe, context, hints)
    simulation = arbor.simulation(recipe, context, groups)
    simulation.record(arbor.spike_recording.local)
    started = time.process_time()
    simulation.run(job["duration"] * units.ms, job["step"] * units.ms)
    seconds, spikes = time.process_time() - started, simulation.spikes()
    np.savez("result.npz", seconds=seconds, times=spikes["time"], cells=spikes["source"]["gid"])


if __name__ == "__main__":
    main(json.loads(Path(sys.argv[1]).read_text()))
