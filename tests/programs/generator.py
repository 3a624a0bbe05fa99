"""Draws small programs whose types and dimensions are sound."""

import random

from programs.tree import UNITS, Program

# Few, so that they often hide each other. Some are the names of units too.
_NAMES = ["a", "b", "g", "h", "k", "m", "n", "p", "q", "u", "w", "x", "y", "z"]
_REALS = ["0.0", "0.1", "0.3", "0.7", "1.", "1.1", "2.5", "3.0", "10.0", "49.0", "1e-3", ".5"]
_INTEGERS = ["0", "1", "2", "3", "5", "7", "10", "49"]
_SMOOTH = ["exp", "expm1", "sin", "cos", "tanh", "erf", "erfc"]
_QUANTITY_OF = {unit: quantity for quantity, units in UNITS.items() for unit in units}
_PRODUCTS = {
    "real": [("time", "*", "rate"), *((each, "/", each) for each in UNITS)],
    "current": [("conductance", "*", "voltage")],
    "voltage": [("current", "/", "conductance")],
    "conductance": [("current", "/", "voltage")],
    "rate": [("real", "/", "time")],
    "time": [("real", "/", "rate")],
}


def random_program(seed, suffix="", standard=False):
    """A `standard` one has no equation, and stays within what NESTML's own checks let pass."""
    return _Generator(seed, suffix, standard).program()


def _sort(declared):
    return _QUANTITY_OF.get(declared, declared)


class _Generator:
    def __init__(self, seed, suffix, standard):
        self.random = random.Random(seed)
        self.names = [name + suffix for name in _NAMES]
        self.suffix, self.standard = suffix, standard
        self.share_of_units = self.random.choice([0, 0.3, 0.6])
        self.made = Program()
        self.visible = {}  # from a name to its type, and whether it can be assigned to
        self.inputs = []

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, *choices):
        return self.random.choice(choices)

    def some(self, least, most):
        return range(self.random.randint(least, most))

    def type(self):
        if self.chance(self.share_of_units):
            return self.pick(*_QUANTITY_OF)
        return self.pick("real", "real", "integer", "integer", "boolean")

    def program(self):
        made, unused = self.made, self.random.sample(self.names, len(self.names))
        blocks = [(made.parameters, 1, 3), (made.internals, 0, 2), (made.state, 2, 4)]
        for block, least, most in blocks:
            for _ in self.some(least, most):
                block.append(self.declaration(unused.pop(), 1, block is made.state))
        for index in self.some(0, 2):
            self.function(f"f{index}{self.suffix}")
        for _ in self.some(0, 1):
            made.inlines.append(self.declaration(unused.pop(), 2, is_assignable=False))
        for _, name, declared, _ in made.state:
            if declared not in ("integer", "boolean") and not self.standard and self.chance(0.5):
                change = self.expression(_sort(declared), 3)
                made.slopes[name] = self.pick(
                    ("binary", "/", change, self.expression("time", 0)),
                    ("binary", "*", self.expression("rate", 0), change),
                )
        self.inputs = [("time", ("name", "t"))]
        made.update = self.body(2)
        for _ in self.some(0, 2):
            made.on_condition.append((self.expression("boolean", 2), self.body(0)))
        self.inputs += [("real", ("binary", "*", ("name", "spikes"), ("number", "1", "s")))] * 4
        made.on_receive = self.body(1) if self.chance(0.5) else []
        return made

    def declaration(self, name, depth, is_assignable):
        declared = self.type()
        value = self.value_for(declared, depth)
        self.visible[name] = declared, is_assignable
        return "declare", name, declared, value

    def value_for(self, declared, depth):
        truncates = declared == "integer" and self.chance(0.15) and not self.standard
        return self.expression("real" if truncates else _sort(declared), depth)

    def function(self, name):
        outside, returns = self.visible, self.type()
        arguments = [(n, self.type()) for n in self.random.sample(self.names, len(self.some(0, 2)))]
        self.visible = {n: (declared, False) for n, (declared, _) in outside.items()}
        self.visible |= {n: (declared, False) for n, declared in arguments}
        body = self.body(1, returns, must_return=True, taken={n for n, _ in arguments})
        self.made.functions[name], self.visible = (arguments, returns, body), outside

    def body(self, depth, returns=None, must_return=False, taken=frozenset()):
        outside, statements = self.visible, []
        self.visible = dict(outside)
        free = self.random.sample([name for name in self.names if name not in taken], 3)
        for name in free[: len(self.some(1, 3))]:
            assignable = [n for n, (_, can) in self.visible.items() if can]
            if depth and self.chance(0.35):
                statements.append(self.branches(depth, returns))
            elif not assignable or self.chance(0.25):
                is_first = not statements  # NESTML takes a local to hide others in its whole block
                if self.standard and not is_first:
                    name = f"{name}_{self.random.randrange(10**6)}"
                elif self.standard:
                    self.visible.pop(name, None)
                statements.append(self.declaration(name, 2, is_assignable=True))
            elif not returns and self.chance(0.15):
                statements.append(("emit",))
            else:
                statements.append(self.assignment(self.pick(*assignable)))
        if must_return or (returns and self.chance(0.4) and not self.standard):
            statements.append(("return", self.value_for(returns, 2)))
        self.visible = outside
        return statements

    def branches(self, depth, returns):
        clauses = [
            (self.expression("boolean", 2), self.body(depth - 1, returns)) for _ in self.some(1, 2)
        ]
        return "if", clauses, self.body(depth - 1, returns) if self.chance(0.5) else []

    def assignment(self, name):
        declared = self.visible[name][0]
        sign = "" if declared == "boolean" else self.pick("", "", "+", "+", "-", "*", "/")
        if sign in ("*", "/") and declared != "integer":
            declared = "real"
        if sign == "/":
            return (
                "assign",
                name,
                sign,
                self.divisor(lambda sort: self.expression(sort, 2), declared),
            )
        return "assign", name, sign, self.value_for(declared, 3)

    def expression(self, sort, depth):
        if depth == 0 or self.chance(0.2):
            return self.leaf(sort)

        def sub(other=sort):
            return self.expression(other, depth - 1)

        functions = [f for f, (_, gives, _) in self.made.functions.items() if _sort(gives) == sort]
        if functions and self.chance(0.3):
            name = self.pick(*functions)
            arguments = self.made.functions[name][0]
            return "call", name, [self.value_for(declared, depth - 1) for _, declared in arguments]
        if self.chance(0.08):
            return "choice", sub("boolean"), sub(), sub()
        if self.chance(0.04):
            return "group", sub()
        if sort == "boolean":
            return self.condition(sub)
        if self.chance(0.15):
            name, count = self.pick(("abs", 1), ("min", 2), ("max", 2), ("clip", 3))
            return "call", name, [sub() for _ in range(count)]
        if self.chance(0.3):
            return self.pick(("binary", self.pick("+", "-"), sub(), sub()), ("unary", "-", sub()))
        if sort in _PRODUCTS and self.chance(self.share_of_units / 2):
            left, sign, right = self.pick(*_PRODUCTS[sort])
            return self.operation(sub(left), sign, sub, right)
        if sort in UNITS:
            return self.quantity(sub)
        return self.real(sub) if sort == "real" else self.integer(sub)

    def operation(self, left, sign, sub, right_sort):
        return (
            "binary",
            sign,
            left,
            self.divisor(sub, right_sort) if "/" in sign else sub(right_sort),
        )

    def divisor(self, sub, sort):
        """Seldom zero."""
        least = self.number(sort)
        above_zero = ("call", "max", [("call", "abs", [sub(sort)]), least])
        return self.pick(least, ("unary", "-", least), self.leaf(sort), above_zero, above_zero)

    def condition(self, sub):
        if self.chance(0.45):
            return "binary", self.pick("and", "or"), sub(), sub()
        if self.chance(0.2):
            return "unary", "not", sub()
        sort = _sort(self.type())
        signs = ["==", "!="] + ["<", "<=", ">=", ">", "<>"] * (sort != "boolean")
        return "binary", self.pick(*signs), sub(sort), sub(sort)

    def quantity(self, sub):
        if self.chance(0.1):
            square = ("binary", "**", sub(), ("number", "2", ""))
            return "binary", "**", square, ("number", "0.5", "")
        if self.chance(0.3):
            return "binary", "*", sub("real"), sub()
        return self.operation(sub(), self.pick("*", "/"), sub, self.pick("real", "integer"))

    def real(self, sub):
        if self.chance(0.15):  # whole in exact arithmetic, so that the last bit decides
            factor = self.divisor(sub, "real")
            almost = ("binary", "/", ("binary", "*", factor, sub("integer")), factor)
            return "call", self.pick("floor", "ceil"), [almost]
        if self.chance(0.25):
            return "call", self.pick("floor", "ceil", "round", self.pick(*_SMOOTH)), [sub()]
        if self.chance(0.15):
            exponent = ("number", self.pick("0", "1", "2", "3", "4", "5", "2.0", "0.5"), "")
            exponent = self.pick(exponent, ("unary", "-", exponent), sub("integer"))
            return "binary", "**", sub(self.pick("real", "integer")), exponent
        left, right = self.pick(("real", "real"), ("real", "integer"), ("integer", "real"))
        return self.operation(sub(left), self.pick("+", "-", "*", "/", "/"), sub, right)

    def integer(self, sub):
        if self.chance(0.1):
            return "binary", "**", sub(), ("number", self.pick("2", "3"), "")
        if self.chance(0.1):
            return "binary", "%", self.leaf("integer"), ("number", self.pick("2", "3", "7"), "")
        return self.operation(sub(), self.pick("+", "-", "*", "/", "/", "//"), sub, "integer")

    def leaf(self, sort):
        known = [
            ("name", n) for n, (declared, _) in self.visible.items() if _sort(declared) == sort
        ]
        known += [node for each, node in self.inputs if each == sort]
        if known and self.chance(0.7):
            return self.pick(*known)
        if sort == "boolean":
            return "truth", self.chance(0.5)
        if sort == "time" and self.chance(0.1):
            return "call", "resolution", []
        return self.number(sort, zero=self.chance(0.04))

    def number(self, sort, zero=False):
        digits = _INTEGERS if sort == "integer" else _REALS
        number = digits[0] if zero else self.pick(*digits[1:])
        return "number", number, self.pick(*UNITS[sort]) if sort in UNITS else ""
