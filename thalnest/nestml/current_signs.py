"""Whether each recordable current of a model is positive when it depolarises."""

from functools import cache, partial

from thalnest.core.errors import InputError
from thalnest.nestml.formulas import Formulas, TolerantTranslator
from thalnest.nestml.graph import expressions as graph
from thalnest.nestml.graph.equations import right_hand_sides
from thalnest.nestml.graph.relax import simplified
from thalnest.nestml.graph.signs import sign_in
from thalnest.nestml.graph.values import Converter, Remarks
from thalnest.nestml.info import ModelInfo
from thalnest.nestml.syntax import Equation, Name


@cache
def depolarising_sign(model: ModelInfo, current: str) -> int | None:
    """1 if the equation of its V_m adds the current, -1 if it subtracts it, or else None."""
    translator = TolerantTranslator(model.tree, Converter(model.tree.unit_names, Remarks()))
    scope, path, formulas = translator.scope, translator.path, Formulas(model.tree)
    for call in (each for each in model.tree.calls if each.function == "convolve"):
        kernel, port = (getattr(each, "name", "") for each in call.arguments)
        translator.convolutions[kernel, port] = graph.symbol("state", f"{kernel} of {port}")
    equations = model.tree.section("equations", Equation)
    potential = model.compartments.name_at("V_m", model.compartments.site_of(current))
    potentials = [each for each in equations if each.variable.base == potential] or [
        each
        for each in equations
        if getattr(model.state.get(each.variable.base), "unit", "") == "mV"
    ]
    if not potentials:
        return None
    try:
        *_, slope = right_hand_sides(potentials[0], translator, scope, path).values()
    except InputError:
        return None
    own = translator.value(Name(0, current), scope, path).expr
    value = partial(formulas.value, values=model.defaults)
    return sign_in(simplified(slope, {}), simplified(own, {}), value)
