"""Writes a NESTML model again at random, in other words that mean the same."""

import random
import re
from dataclasses import replace

from thalnest.nestml import syntax
from thalnest.nestml.parser import parse
from thalnest.nestml.printer import model_text
from thalnest.nestml.syntax import Binary, Call, Inline, Literal, Name, Section, Unary, rewritten

MIRRORED = {"+": "+", "*": "*", "and": "and", "or": "or", "==": "==", "!=": "!="}
MIRRORED |= {"<": ">", ">": "<", "<=": ">=", ">=": "<="}
# Each would mislead a reader that looked at the text.
DECOYS = [
    "# min(V_m, -200 mV)",
    "# x = random_normal(0, 1)",
    "# emit_spike()",
    "# V_m' = 0",
    "# kernel V_m = exp(-t)",
    "# parameters:",
]


def bracketed(node):
    return Unary(0, "(", node)


def respelled(text, seed):
    dice, tree = random.Random(seed), parse(text)
    tree = replace(tree, body=[with_inlines_moved(each, dice) for each in tree.body])
    tree = replace(tree, body=rewritten(tree.body, lambda node: reworded(node, dice)))
    lines = [broken(line, dice) for line in model_text(tree).splitlines()]
    for _ in range(10):
        at = dice.choice([i for i, line in enumerate(lines[:-1]) if re.fullmatch(r"[^#]*:", line)])
        lines.insert(at + 1, " " * dice.randrange(12) + dice.choice(DECOYS) + ".")
    return "\n".join(lines) + "\n"


def reworded(node, dice):
    if dice.random() < 0.5:
        return node
    if isinstance(node, Binary) and node.operator in MIRRORED:
        return Binary(0, MIRRORED[node.operator], bracketed(node.right), bracketed(node.left))
    if isinstance(node, Call) and node.function in ("min", "max"):
        return replace(node, arguments=[bracketed(each) for each in node.arguments[::-1]])
    match node:
        case Binary(operator="/", left=Unary(operator="-") as negated):  # -g / tau
            return Unary(0, "-", bracketed(replace(node, left=negated.operand)))
        case Binary() | Call() if not isinstance(node, Call) or node.function == "exp":
            return bracketed(node)
    return node


def with_inlines_moved(block, dice):
    """Some inlines are written out where they are used, and some equations become inlines."""
    if not (isinstance(block, Section) and block.kind == "equations"):
        return block
    written_out, lines = {}, []

    def expanded(node):
        return written_out.get(node.name, node) if isinstance(node, Name) else node

    for line in block.body:
        if isinstance(line, Inline | syntax.Equation):
            line = replace(line, value=rewritten(line.value, expanded))
        if isinstance(line, Inline) and not isinstance(line.value, Literal) and dice.random() < 0.5:
            written_out[line.name] = bracketed(line.value)
        elif isinstance(line, syntax.Equation) and line.variable == Name(0, "V_m", 1):
            speed = parse("model m:\n state:\n  x mV/ms").body[0].body[0].type
            lines.append(Inline(0, "speed_of_V", speed, line.value, False))
            line = replace(line, value=Name(0, "speed_of_V"))
        lines.append(line)
    return replace(block, body=lines)


def broken(line, dice):
    code, mark, comment = line.partition("#")
    is_long = dice.random() < 0.3
    return re.sub(r" ([-+*=]) ", r" \1 \\\n   ", code, count=2 * is_long or -1) + mark + comment
