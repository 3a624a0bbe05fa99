"""Describes a circuit in plain tables, for the scripts in brian/ and annarchy/."""

from collections import defaultdict
from dataclasses import asdict, replace
from typing import Any

import numpy as np

import thalnest
from thalnest import theory
from thalnest.circuits import Circuit, PoissonSources, Population, Projection, WiringProbe, Within
from thalnest.circuits.populations import cells_of
from thalnest.engine.build.initial_state import initial_values
from thalnest.engine.instance import Instance
from thalnest.engine.stimulate.spikes import recorded_sources
from thalnest.nestml.info import model_info

Table = dict[str, Any]


def network_job(circuit: Circuit, method: str, step: float, draws_input: bool) -> Table:
    sources = _drawn_sources(circuit) if draws_input else _ready_made_sources(circuit, step)
    present = [*sources, *(each.name for each in circuit.populations)]
    projections = [_projection(circuit, p) for p in circuit.projections if p.source in present]
    populations = defaultdict(list)
    for each in circuit.populations:
        populations[each.cell.model].append(_population(circuit, each, projections))
    return {
        "method": method,
        "step": step,
        "duration": circuit.duration,
        "sources": sources,
        "populations": populations,
        "projections": projections,
        "gap_junctions": list(map(asdict, circuit.gap_junctions)),
    }


def _drawn_sources(circuit: Circuit) -> dict[str, Table]:
    active = [s for s in circuit.sources if isinstance(s, PoissonSources) and not s.is_silent]
    return {each.name: {"size": each.size, "rate": each.peak_rate} for each in active}


def _ready_made_sources(circuit: Circuit, step: float) -> dict[str, Table]:
    """The input spikes that thalnest draws, so that both simulators get the same."""
    sources = [replace(each, recorded=not each.is_silent) for each in circuit.sources]
    tables = {}
    for name, spikes in recorded_sources(Instance(replace(circuit, sources=sources), 1)).items():
        # Brian2 allows a source one spike in a step; this drops one in 500 at the most.
        times, cells = np.unique([spikes.times - step, spikes.cells], axis=1)
        tables[name] = {
            "size": spikes.size,
            "times": times.tolist(),
            "cells": cells.astype(int).tolist(),
        }
    return tables


def _projection(circuit: Circuit, projection: Projection) -> Table:
    wiring: Table = {"j": "i"}
    if isinstance(projection.rule, Within):
        ends = projection.source, projection.target
        alone: Table = {"projections": [projection], "probes": [WiringProbe(*ends)], "currents": []}
        pairs = thalnest.simulate(replace(circuit, duration=100, **alone)).wiring[ends]
        wiring = {"i": pairs.sources.tolist(), "j": pairs.targets.tolist()}
    elif isinstance(projection.rule, dict) and "p" in projection.rule:
        wiring = {"p": projection.rule["p"]}
    synapse, plain = projection.synapse, ("source", "target", "weight", "delay", "receptor")
    table: Table = {name: getattr(projection, name) for name in plain} | {
        "model": synapse.model if synapse else "static",
        "values": dict(synapse or {}),
        "wiring": wiring,
    }
    if projection.receptor == "gaba_b":  # which feeds a fraction of receptors, not a conductance
        in_degree = len(wiring["i"]) / circuit.sizes[projection.target]
        table |= {"total": table["weight"] * in_degree, "weight": 1 / in_degree}
    return table


def _population(circuit: Circuit, population: Population, projections: list[Table]) -> Table:
    system, file = theory.System(population.cell), model_info(population.cell.model)
    values = {name: system[name] for name in (*file.parameters, *file.state)}
    values |= initial_values(population)
    per_cell = {key: np.asarray(each).tolist() for key, each in population.per_cell.items()}
    for each in projections:
        if each["target"] == population.name and "total" in each:
            values["w_GABA_B"] = each["total"]
    for current in circuit.currents[:1]:  # one step, whose times all cells share
        (values["step_start"], size), (values["step_stop"], _) = current.steps
        values["step_size"] = 0
        if current.target == population.name:
            is_chosen = np.isin(np.arange(population.size), cells_of(circuit, current))
            per_cell["step_size"] = (size * is_chosen).tolist()
    return {
        "name": population.name,
        "size": population.size,
        "values": values,
        "per_cell": per_cell,
    }
