"""Gives a recording the account of how it was made."""

from dataclasses import replace
from functools import cache
from typing import Any

from thalnest.circuits import Circuit
from thalnest.circuits.contents import remembered
from thalnest.circuits.plain_data import circuit_data, plain_data
from thalnest.core import launcher
from thalnest.nestml.info import model_info
from thalnest.results.provenance import Provenance
from thalnest.results.recording import Recording
from thalnest.workflow.job import Settings, versions

_versions = cache(versions)  # which reads files


def with_provenance(
    recording: Recording, circuit: Circuit, settings: Settings, **further: Any
) -> Recording:
    """A copy whose provenance has the settings, the circuit and any `further` keys.

    One run has one Settings object. The circuit is described at the first call with that object,
    so make that call before the run, while the files of its models are as they were compiled.
    """
    last: dict[str, Any] = remembered(circuit, "provenance", dict)
    if last.get("settings") is not settings:
        last.update(settings=settings, provenance=_described(circuit, settings))
    return replace(recording, provenance=last["provenance"] | plain_data(further))


def _described(circuit: Circuit, settings: Settings) -> Provenance:
    @cache
    def methods() -> dict[str, Any]:
        from thalnest.workflow.methods import methods_data

        return methods_data(circuit)

    if _rests_on_users_files(circuit):
        methods()
    data = circuit_data(circuit)
    models = data.pop("models")
    run = {"seed": settings.seed, "trial": 0, "solver": settings.solver}
    run |= {"threads": settings.threads, "ranks": launcher.rank_count()}
    whole = {**run, "versions": dict(_versions()), "models": models, "circuit": data}
    return Provenance(whole, methods)


def _rests_on_users_files(circuit: Circuit) -> bool:
    """Whether it has models or functions that may be edited or gone by the time of a save."""
    values = [value for part in circuit.parts for value in vars(part).values()]
    values += [value for each in circuit.populations for value in each.per_cell.values()]
    files = (model_info(each) for each in circuit.models if each.endswith(".nestml"))
    return any(map(callable, values)) or not all(each.lacks_values for each in files)
