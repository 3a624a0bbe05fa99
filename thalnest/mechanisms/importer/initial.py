"""What INITIAL leaves in each variable of a mechanism."""

from thalnest.mechanisms.importer.algebra import is_linear, zero_of
from thalnest.mechanisms.importer.declarations import Declarations
from thalnest.mechanisms.importer.interpreter import Interpreter
from thalnest.mechanisms.importer.parsing import Node
from thalnest.mechanisms.importer.terms import STEP, ZERO, Term, number, substituted, symbol


def of_the_cell(file: Declarations) -> dict[str, Term]:
    """The variables that NEURON sets anew before it runs a block."""
    names = ("v", "celsius", "diam", "area", *file.read)
    return {name: symbol("cell", name) for name in names} | {"t": symbol("t"), "dt": STEP}


def without_derivatives(file: Declarations) -> dict[str, Term]:
    return dict.fromkeys([*(f"{name}'" for name in file.states), "f_flux", "b_flux"], ZERO)


class Initialisation(Interpreter):
    def __init__(self, file: Declarations) -> None:
        values = dict.fromkeys([*file.assigned, *file.currents], ZERO)
        values |= {name: number(value) for name, value in file.constants.items()}
        values |= {name: symbol("parameter", name) for name in file.parameters}
        for name, state in file.states.items():
            has_start = f"{name}0" in (*file.parameters, *file.constants)
            values[name] = values[f"{name}0"] if has_start else number(state.value or 0)
        values |= {name: symbol("start", name) for name in file.written}
        values |= of_the_cell(file) | without_derivatives(file) | {"t": ZERO}
        super().__init__(file, values)
        if block := file.blocks.get("INITIAL"):
            self.run(block)

    def solve(self, statement: Node) -> None:
        if not statement.steadystate:
            self.solved_block(statement)
            raise statement.fault("in INITIAL, only a SOLVE with STEADYSTATE can be translated")
        states = {name: symbol("state", name) for name in self.file.states}
        before = {states[name]: self.values[name] for name in states}
        self.values |= states | without_derivatives(self.file)
        self.conserved = []
        self.run(self.solved_block(statement))
        slopes = {own: self.values[f"{name}'"] for name, own in states.items()}
        slopes = {own: slope for own, slope in slopes.items() if slope is not ZERO}
        for _, members, total in self.conserved:
            last = states[list(members)[-1]]
            slopes.pop(last, None)  # the sum comes last, as the scheme alone has no unique solution
            slopes[last] = sum((number(n) * states[key] for key, n in members.items()), -total)
        is_scheme = self.solved_block(statement).kind == "KineticBlock"
        is_determined = slopes and (self.conserved or not is_scheme)
        if not is_determined or not all(is_linear(each, set(slopes)) for each in slopes.values()):
            raise statement.fault(
                "a STEADYSTATE can be translated only for linear equations, and for a KINETIC "
                "scheme only with CONSERVE; assign the initial values instead"
            )
        solution = {own: substituted(value, before) for own, value in zero_of(slopes).items()}
        self.values = {key: substituted(v, before | solution) for key, v in self.values.items()}
