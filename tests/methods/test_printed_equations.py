"""What is printed, read by the usual rules, has the value that the solver computes."""

import math
import operator
import random
import re
from xml.etree import ElementTree

import pytest

from thalnest.methods.equations import equation_blocks
from thalnest.methods.html import mathml
from thalnest.methods.latex import formula
from thalnest.methods.markdown import markdown
from thalnest.methods.symbols import symbol
from thalnest.nestml import formulas
from thalnest.nestml.info import text_info
from thalnest.nestml.syntax import Declaration

VALUES = {"a": 1.3, "b": -0.7, "c": 2.9, "n": 7, "m": 2, "e": math.e, "mV": 1}
LEAVES = [*"abcnm", "2", "3", "0.5", "4.", "1e-1", "2.5e1", "e", "((2 mV)**2 / (1 mV * 1 mV))"]
FUNCTIONS = {
    "exp": math.exp,
    "tanh": math.tanh,
    "min": min,
    "max": max,
    "abs": abs,
    "pow": math.pow,
}
FUNCTIONS |= {"trunc": math.trunc, "rem": math.fmod}
RELATIONS = {"<": operator.lt, ">": operator.gt, "≤": operator.le, "≥": operator.ge}
RELATIONS |= {"=": operator.eq, "≠": operator.ne}


def random_expression(chance, depth):
    """Text, whose grouping is left to NESTML's rules wherever no brackets happen to fall."""

    def sub():
        return random_expression(chance, depth - 1)

    def condition(nested=True):
        plain = f"{sub()} {chance.choice(['<', '>', '<=', '>='])} {sub()}"
        if not nested or chance.random() < 0.6:
            return chance.choice([plain, plain, "n == m", "n != m"])
        one, other = condition(), condition(False)
        return chance.choice(
            [f"{one} and {other}", f"{one} or {other}", f"not ({one})", f"({one}) and {other}"]
        )

    if depth <= 0:
        return chance.choice(LEAVES)
    forms = [
        *[lambda: f"{sub()} {chance.choice('+-*/')} {sub()}"] * 6,
        *[lambda: f"({sub()})"] * 3,
        lambda: f"({sub()}) {chance.choice('-*/')} ({sub()} - {sub()})",
        lambda: f"-{sub()}",
        lambda: f"{sub()}**{chance.choice(['2', '-1', '(m - 1)', 'm**2', '3'])}",
        lambda: f"({sub()})**2",
        lambda: f"{chance.choice(['expm1', 'tanh', 'abs'])}({sub()})",
        lambda: f"{chance.choice(['min', 'max'])}({sub()}, {sub()})",
        lambda: f"pow({sub()}, 2)",
        lambda: f"({chance.choice(['n', '-n', 'n * 3', '9'])} {chance.choice(['/', '//', '%'])} m)",
        lambda: f"({condition()} ? {sub()} : {sub()})",
        lambda: f"({condition()} ? {sub()} : {condition()} ? {sub()} : {sub()})",
    ]
    return chance.choice(forms)()


def from_latex(text):
    text = re.sub(r"\\(?:mathrm|mathit|text)\{([^{}]*)\}", r" \1 ", text)
    for old, new in {
        **{r"\left\lvert": "abs(", r"\right\rvert": ")", r"\left": "", r"\right": "", r"\big": ""},
        **{r"\displaystyle": "", r"\cdot": "⋅", r"\leq": "≤", r"\geq": "≥", r"\neq": "≠"},
        **{r"\begin{cases}": "cases", r"\end{cases}": "end", r"\\": ";", r"\frac": "frac"},
        **{"{-}": "-", "{}": "", r"\,": "·"},
    }.items():
        text = text.replace(old, new)
    return text


def from_mathml(element):
    parts = [from_mathml(each) for each in element]
    if element.tag == "mrow" and parts[:1] == ["|"]:
        return f"abs({parts[1]})"
    if element.tag == "mrow" and parts[:1] == ["{"]:
        return f"cases {parts[1]} end"
    forms = {"mfrac": "frac{{{}}}{{{}}}", "msup": "{}^{{{}}}", "mspace": "·", "mtr": "{} & {}"}
    if element.tag in forms:
        return forms[element.tag].format(*parts)
    text = (element.text or "").replace("\N{MINUS SIGN}", "-")
    return (";" if element.tag == "mtable" else " ").join(parts) or text


class Reader:
    """It refuses what a reader could take in two ways, such as `a ⋅ -b` or `a or b and c`."""

    def __init__(self, text):
        self.tokens = [*re.findall(r"[\d.]+|[A-Za-z]+|\S", text), "stop"]

    def take(self, *wanted):
        return self.tokens.pop(0) if self.tokens[0] in wanted else None

    def until(self, closing):
        value = self.whole()
        assert self.take(closing), self.tokens
        return value

    def whole(self):
        if self.take("if"):
            condition, if_true, if_false = self.until("then"), self.until("else"), self.whole()
            return if_true if condition else if_false
        if self.take("cases"):
            chosen = []
            while value := [self.until("&")]:
                if self.take("otherwise"):
                    assert self.take("end")
                    return (chosen + value)[0]
                self.take("else")
                assert self.take("if")
                chosen += value if self.until(";") else []
        if self.take("not"):
            return not self.power()
        values, word = [self.relation()], self.tokens[0]
        while word in ("and", "or") and self.take(word):
            values.append(self.relation())
        return {"and": all, "or": any}.get(word, sum)(values)

    def relation(self):
        left = self.sum()
        return RELATIONS[sign](left, self.sum()) if (sign := self.take(*RELATIONS)) else left

    def sum(self):
        total = -self.product() if self.take("-") else self.product()
        while sign := self.take("+", "-"):
            total += self.product() * (1 if sign == "+" else -1)
        return total

    def product(self):
        value = self.power()
        while sign := self.take("⋅", "·", "/"):
            value = value / self.power() if sign == "/" else value * self.power()
        return value

    def power(self):
        if self.take("frac"):
            return self.group() / self.group()
        base = self.atom()
        return math.pow(base, self.group()) if self.take("^") else base

    def group(self):
        assert self.take("{")
        return self.until("}")

    def atom(self):
        if self.take("("):
            return self.until(")")
        if name := self.take(*FUNCTIONS):
            assert self.take("(")
            is_pair = name in ("min", "max", "pow", "rem")
            return FUNCTIONS[name](*([self.until(",")] if is_pair else []), self.until(")"))
        token = self.tokens.pop(0)
        return VALUES[token] if token in VALUES else float(token)


def model_with(expression, kind):
    given = "a real = 1.3;b real = -0.7;c real = 2.9;n integer = 7;m integer = 2"
    lines = "".join(f"        {each}\n" for each in given.split(";"))
    internal = f"    internals:\n        y {kind} = {expression}\n"
    return text_info(f"model test_neuron:\n    parameters:\n{lines}{internal}")


def simulated(expr):
    """The value of the graph from which the solver's code is printed."""
    if expr.op in ("number", "parameter"):
        return VALUES[expr.name] if expr.op == "parameter" else expr.value
    if expr.op == "select":
        return simulated(expr.args[1 if simulated(expr.args[0]) else 2])
    operations = formulas._OPERATIONS | formulas._FUNCTIONS | FUNCTIONS
    return operations[expr.op](*map(simulated, expr.args))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(8))
def test_a_printed_formula_has_the_value_that_is_simulated(seed):
    chance, checked, broken = random.Random(seed), 0, 0
    for _ in range(150):
        expression = random_expression(chance, chance.randint(1, 5))
        model = model_with(expression, chance.choice(["real"] * 5 + ["integer"]))
        [line] = model.tree.section("internals", Declaration)
        graph = formulas.Formulas(model.tree).graph(line.value, line.type)
        boxes = [box for _, box in equation_blocks(model)[1][1]]
        printed = (
            " ".join(from_latex(formula(each)) for each in boxes),
            " ".join(from_mathml(ElementTree.fromstring(mathml(each))) for each in boxes),
        )
        try:
            expected = simulated(graph)
            values = [Reader(each.partition("=")[2]).until("stop") for each in printed]
        except ArithmeticError:
            continue  # which may be in a case that is not chosen
        except ValueError as error:
            assert "domain" in str(error), expression  # noqa: PT017
            continue
        assert values == pytest.approx([expected] * 2, rel=1e-7, abs=1e-9), expression
        checked, broken = checked + 1, broken + (len(boxes) > 1)
    assert checked > 100
    assert broken > 10


def test_different_names_get_different_symbols():
    names = ["a_b", "a__b", "a_b_", "_a_b", "a_b_c", "a_bc", "ab", "tau", "tau_", "g$", "a_inf"]
    assert len({formula(symbol(each)) for each in names}) == len(names)


STATEMENTS = """
model steps_neuron:
    state:
        x real = 0
        k integer = 0
        g real = 0
        g' 1/ms = 3 / (1 ms)
    equations:
        kernel g'' = -g / (1 ms)**2
        kernel K = exp(-t / (2 ms))
        x' = (convolve(K, spikes) + convolve(g, spikes)) / (1 ms)
    input:
        spikes <- spike
    output:
        spike
    update:
        integrate_odes()
        x *= 1 - k
        if x > 1:
            k = x
        elif x < 0:
            j integer = 2
            x = k / j
        else:
            for k in 0 ... 4 step 2:
                x -= half(x) + 1
    onCondition(x >= 3):
        emit_spike()
    function half(j integer) real:
        return j / 2
"""


def test_statements_keep_their_nesting_and_their_roundings():
    text = markdown(equation_blocks(text_info(STATEMENTS)))
    plain = re.sub(r"\\(?:mathrm|mathit|text)\{([^{}]*)\}|\\,|\\left(?=\()|\\right", r"\1", text)
    plain = plain.replace(" ", "").replace(r"\quad", ">>").replace(r"\leftarrow", "←")
    lines = [each.strip("&").removesuffix(r"\\") for each in plain.splitlines() if each[:1] == "&"]
    assert lines == [
        r"\frac{dx}{dt}=\frac{(K\astspikes)+(g\astspikes)}{1ms}",
        r"\frac{d^{2}g}{dt^{2}}=\frac{{-}g}{(1ms)^{2}}",
        r"K(t)=exp(\frac{{-}t}{2ms})",
        "g=0att=0",
        r"\frac{dg}{dt}=\frac{3}{1ms}att=0",
        r"half(j)=\frac{j}{2}",
        "integratethedifferentialequationsoverthestep",
        r"x←x\cdot(1-k)",
        *("ifx>1:", ">>k←trunc(x)"),
        *("elseifx<0:", ">>j←2", r">>x←trunc(\frac{k}{j})"),
        *("else:", ">>forkfrom0instepsof2,stoppingbefore4:", ">>>>x←x-(half(trunc(x))+1)"),
        *(r"ifx\geq3:", ">>emitaspike"),
    ]
