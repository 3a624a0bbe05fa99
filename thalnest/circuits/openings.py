"""Where the cells of a population take conductances, and the variant of their model that does."""

from thalnest.circuits.connectivity.projections import Projection
from thalnest.circuits.connectivity.receptors import opening_of
from thalnest.circuits.contents import Contents, remembered
from thalnest.circuits.inputs import Conductance
from thalnest.circuits.populations import acting_on, model_of
from thalnest.nestml.conductances import Opening, with_conductances
from thalnest.nestml.info import ModelInfo


def openings_of(circuit: Contents, population: str) -> tuple[Opening, ...]:
    def found() -> tuple[Opening, ...]:
        synaptic = [opening_of(circuit, p) for p in acting_on(circuit, population, Projection)]
        inputs = [each._opening(circuit) for each in acting_on(circuit, population, Conductance)]
        return tuple(sorted({*inputs, *filter(None, synaptic)}))

    return remembered(circuit, ("openings", population), found)


def opened_model(circuit: Contents, population: str) -> ModelInfo:
    model, openings = model_of(circuit, population), openings_of(circuit, population)
    return with_conductances(model, openings) if openings else model
