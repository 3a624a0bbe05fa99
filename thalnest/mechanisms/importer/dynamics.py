"""The equations that a mechanism follows as NEURON's time step goes to 0.

In each step NEURON runs the solved blocks, and then the rest of BREAKPOINT. A variable that is read
before it is assigned has the value from the step before, which in the limit is the present one.
"""

from contextlib import suppress

from thalnest.mechanisms.importer import algebra
from thalnest.mechanisms.importer.declarations import Declarations
from thalnest.mechanisms.importer.initial import Initialisation, of_the_cell, without_derivatives
from thalnest.mechanisms.importer.interpreter import Interpreter
from thalnest.mechanisms.importer.source import Line
from thalnest.mechanisms.importer.terms import (
    STEP,
    ZERO,
    Term,
    apply,
    named,
    number,
    parts,
    rebuilt,
    select,
    symbol,
)

_FIXED = {symbol("cell", name) for name in ("celsius", "diam", "area")}
_UNTRANSLATABLE = {
    "t": "a mechanism that depends on the time t cannot be translated; use a Change or a Drive",
    "dt": "dt can be translated only where it steps a STATE forward; write a DERIVATIVE block",
    "untabled": "{} is not listed in its procedure's TABLE, so NEURON never updates it; list it",
    "unset": "{} may be used before it has a value; assign it on every path",
}


class Dynamics:
    """Each result is in the file's own units.

    Attributes
    ----------
    initial
        The initial value of each state, and of each value that INITIAL alone computes.
    derivatives
        Of the states that move.
    instant
        The states and concentrations that are functions of the others.
    currents
        The outward current densities.
    """

    def __init__(self, file: Declarations) -> None:
        self.file, self._start = file, Initialisation(file)
        self._step = self._one_step()
        self.initial: dict[str, Term] = {}
        self._resolved: dict[Term, Term] = {}
        after = self._step.values
        own = {name: symbol("state", name) for name in file.states}
        changed = {name: after[name] for name in own if after[name] is not own[name]}
        self._stepped = {
            new: own[name] for name, new in changed.items() if own[name] in new.symbols
        }
        self._instant = {own[n]: new for n, new in changed.items() if new not in self._stepped}
        self._instant |= self._conserved()

        self.derivatives: dict[str, Term] = {}
        self.instant: dict[str, Term] = {}
        for name in own:
            if own[name] in self._instant:
                self.instant[name] = self._finished(self._now(own[name]))
            else:
                self._add_state(name)
        for name in (each for each in file.written if each not in own):
            self.instant[name] = self._finished(self._now(after[name]))
        self.currents = {name: self._finished(self._now(after[name])) for name in file.currents}

    def at_start(self, name: str) -> Term:
        """INITIAL may take a first step of length dt, which in the limit changes nothing."""
        value = self._start.values[name]
        if STEP in value.symbols:
            with suppress(algebra.NotSmoothError):
                value = algebra.at_zero(value, STEP)[0]
        return self._finished(value)

    def _one_step(self) -> Interpreter:
        file = self.file
        values = {name: symbol("earlier", name) for name in self._start.values if "#" not in name}
        values |= {name: number(value) for name, value in file.constants.items()}
        values |= {name: symbol("state", name) for name in file.states}
        values |= of_the_cell(file) | without_derivatives(file)
        step, rehearsal = Interpreter(file, values), Interpreter(file, dict(values))
        if block := file.blocks.get("BREAKPOINT"):
            rehearsal.run(block)
            for name in (each for each in file.states if STEP in rehearsal.values[each].symbols):
                raise rehearsal.lines[rehearsal.values[name]].fault(
                    f"BREAKPOINT steps {name} without SOLVE, and NEURON runs that twice in each "
                    "time step; put SOLVE before the procedure's name"
                )
            for statement in rehearsal.solves:
                if statement.steadystate:
                    raise statement.fault("a STEADYSTATE in BREAKPOINT cannot be translated")
                step.run(step.solved_block(statement))
            for statement in step.solves:
                raise statement.fault("a SOLVE within a solved block cannot be translated")
            step.values |= of_the_cell(file)
            step.run(block)
        return step

    def _conserved(self) -> dict[Term, Term]:
        """As in NEURON, the last state of each CONSERVE is what the others leave."""
        found: dict[Term, Term] = {}
        for node, members, total in self._step.conserved:
            states = {symbol("state", name): number(times) for name, times in members.items()}
            free = [each for each in states if each not in found]
            if not free or not members.keys() <= self.file.states.keys():
                raise node.fault("a CONSERVE needs states, of which one is in no earlier CONSERVE")
            for each in (each for each in states if each is not free[-1]):
                total -= states[each] * each
            found[free[-1]] = named(free[-1].name, total / states[free[-1]])
        return found

    def _add_state(self, name: str) -> None:
        own, new = symbol("state", name), self._step.values[name]
        self.initial[name] = self.at_start(name)
        slope = self._now(self._step.values[f"{name}'"])
        if new is not own:
            update = self._with_arguments_now(new)
            if STEP in update.symbols:
                slope += self._slope_of_step(own, update, new)
            else:
                slope = self._within_limits(own, slope, update, new)
        if slope is not ZERO:
            self.derivatives[name] = self._finished(slope)

    def _slope_of_step(self, own: Term, update: Term, written: Term) -> Term:
        """The derivative for which a procedure makes one step of length dt."""
        try:
            value, slope = algebra.at_zero(update, STEP)
        except algebra.NotSmoothError:
            value = slope = ZERO
        choices = [each for each in parts(update) if each.is_condition or each.op in ("min", "max")]
        is_limited = any({STEP, own} <= each.symbols for each in choices)
        if is_limited or not algebra.are_equal(value, own):
            raise self._line(written).fault(
                f"this step of {own.name} is not that of a differential equation; write a "
                "DERIVATIVE block"
            )
        return slope

    def _within_limits(self, own: Term, slope: Term, update: Term, written: Term) -> Term:
        """`if (x > limit) { x = limit }` stops x there for as long as it would go on."""
        if update.bare is own:
            return slope
        match update.bare:
            case Term("select", (Term("<" | "<=" | ">" | ">=" as sign, (inner, limit)), to, kept)):
                if to is limit and kept is inner and limit.symbols <= self._constants(limit):
                    slope = named("slope", self._within_limits(own, slope, inner, written))
                    bounded = apply("max" if "<" in sign else "min", self.initial[own.name], limit)
                    self.initial[own.name] = bounded
                    pushes = apply(sign[0] + "=", own, limit), apply(sign[0], slope, ZERO)
                    return select(apply("and", *pushes), ZERO, slope)
        raise self._line(written).fault(
            f"the STATE {own.name} is changed in every time step, whatever its length; write a "
            "DERIVATIVE block"
        )

    def _now(self, term: Term, waiting: tuple[Term, ...] = ()) -> Term:
        """The term with only parameters, states and the cell's quantities as its symbols."""
        if term not in self._resolved:
            resolve = self._with_arguments_now if term.args else self._symbol_now
            self._resolved[term] = self._stepped.get(term) or resolve(term, waiting)
        return self._resolved[term]

    def _with_arguments_now(self, term: Term, waiting: tuple[Term, ...] = ()) -> Term:
        found = rebuilt(term, (self._now(each, waiting) for each in term.args))
        if term in self._step.lines:
            self._step.lines.setdefault(found, self._step.lines[term])
        return found

    def _symbol_now(self, term: Term, waiting: tuple[Term, ...]) -> Term:
        if term.op != "earlier" and term not in self._instant:
            return term
        later = self._instant.get(term) or self._step.values[term.name]
        if later is term:
            return self._left_by_initial(term.name)
        if term in waiting:
            raise self._line(later).fault(
                f"{term.name} depends on its own earlier value, but has no differential equation; "
                "assign it on every path, or make it a STATE"
            )
        return self._now(later, (*waiting, term))

    def _left_by_initial(self, name: str) -> Term:
        value = self._start.values[name]
        if value.symbols <= self._constants(value):
            return value
        self.initial[name] = self.at_start(name)
        return symbol("state", name)

    @staticmethod
    def _constants(term: Term) -> set[Term]:
        return {each for each in term.symbols if each.op in ("parameter", "dt")} | _FIXED

    def _finished(self, term: Term) -> Term:
        for each in sorted(term.symbols, key=lambda each: (each.op, each.name)):
            if each.op in _UNTRANSLATABLE:
                users = (
                    part for part in parts(term) if part.op == "named" and each in part.symbols
                )
                message = _UNTRANSLATABLE[each.op].format(each.name)
                raise self._line(next(users, term)).fault(message)
        return algebra.with_limits(term)

    def _line(self, term: Term) -> Line:
        lines = self._start.lines | self._step.lines
        block = self.file.blocks.get("BREAKPOINT") or self.file.blocks["INITIAL"]
        return lines.get(term, block.line)
