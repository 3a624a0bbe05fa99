"""Finds what NESTML 9 would accept in an older file, but take to mean something else."""

from collections.abc import Iterator

from thalnest.core.errors import InputError
from thalnest.core.units import parse_unit
from thalnest.nestml import syntax
from thalnest.nestml.older.layout import Layout
from thalnest.nestml.syntax import Call, Name, Node, Section, Source, Statement

Change = tuple[Node, str]
_REMOVED = {
    "curr_sum": "write convolve()",
    "cond_sum": "write convolve()",
    "log": "write ln()",
}


def check_functions(source: Source, is_synapse: bool) -> None:
    own = {each.name for each in source.blocks(syntax.Function)}
    for call in source.calls:
        if call.function in _REMOVED.keys() - own:
            raise call.fault(f"NESTML no longer has {call.function}(); {_REMOVED[call.function]}")
        if call.function == "delta" and len(call.arguments) > 1:
            raise call.fault(
                "delta(t, tau) is of NESTML 3; write delta(t), and multiply the convolution by the "
                "jump for a weight of 1, per ms"
            )
    for call in syntax.find(_update(source), Call) if is_synapse else ():
        if call.function == "resolution":
            raise call.fault(
                "in the update block of a synapse, resolution() was the time since the last spike "
                "up to NESTML 7; write timestep() for that, or move resolution() to the internals"
            )


def check_meanings(source: Source, layout: Layout) -> None:
    """For a `neuron` or a `synapse`. All changes are told at once, as one word accepts them all."""
    changes = _of_synapse(source) if layout.keyword == "synapse" else _of_neuron(source, layout)
    if told := [str(node.fault(change)) for node, change in changes]:
        raise InputError(
            f"{'. Also, '.join(told)}. To run the file with today's meaning, write "
            f"'model {source.name}:' in line {source.line}"
        )


def _update(source: Source) -> list[Statement]:
    return [x for each in source.blocks(Section) if each.kind == "update" for x in each.body]


def _of_synapse(source: Source) -> Iterator[Change]:
    needs = "it needs an update block that calls integrate_odes() for any differential equations"
    for statement in _update(source)[:1]:
        yield statement, f"up to NESTML 7 a synapse was integrated by itself, and now {needs}"
    for call in [each for each in source.calls if each.function == "convolve"][:1]:
        yield (
            call,
            "a synapse's convolution may have taken a spike before or after onReceive up to "
            f"NESTML 7; make it a state variable to which onReceive adds, for which {needs}",
        )
    for block in [each for each in source.blocks(syntax.OnReceive) if each.options][:1]:
        yield block, f"check the order of simultaneous spikes under NESTML 9, where {needs}"


def _of_neuron(source: Source, layout: Layout) -> Iterator[Change]:
    yield from _of_convolutions(source)
    for port in source.section("input", syntax.Port) if layout.has_ends else ():
        declared = layout.port_types.get(port.name)
        if declared and port.sign == "inhibitory" and declared.unit != parse_unit("nS"):
            yield (
                port,
                f"the weights on {port.name} were negative up to NESTML 4, and are positive since; "
                "make sure that the equations subtract them",
            )
        uses = [each for each in syntax.find(_update(source), Name) if each.base == port.name]
        for use in uses[:1] if not (declared or port.type) else ():
            yield use, f"{port.name} was a weight up to NESTML 5, and is now in 1/s; give it a unit"


def _of_convolutions(source: Source) -> Iterator[Change]:
    """Up to NESTML 7, integrate_odes() moved them. Now they move after the update block."""
    kernels = {name for name, x in source.kernels.items() if "delta" not in syntax.names_in(x)}
    if not any(kernels & syntax.names_in(x) for x in source.calls if x.function == "convolve"):
        return
    update = _update(source)
    calls = [each for each in syntax.find(update, Call) if each.function == "integrate_odes"]
    if calls and _integrations(update) != {1}:
        yield (
            calls[0],
            "up to NESTML 7, convolutions stood still and lost their spikes in a step without "
            "integrate_odes(); now they take one step in every step, as in NEST's own models",
        )
    uses = {x.name: syntax.names_in(x.value) for x in source.section("equations", syntax.Inline)}
    uses |= {each.name: each.free_names() for each in source.blocks(syntax.Function)}
    later = [x for x in syntax.walk(update) if isinstance(x, Name | Call)]
    for node in later[next((i for i, x in enumerate(later) if x in calls), len(later)) :]:
        name = node.base if isinstance(node, Name) else node.function
        if syntax.reached({name}, uses) & kernels:
            yield (
                node,
                f"{name} holds a convolution, which had taken its step here up to NESTML 7, and "
                "now takes it after the update block; use onCondition for its new value",
            )
            return


def _integrations(body: list[Statement]) -> set[int]:
    """How often integrate_odes() is called, on each way through the statements."""
    counts = {0}
    for statement in body:
        if "integrate_odes" not in syntax.names_in(statement):
            continue
        if isinstance(statement, syntax.If):
            added = _integrations(statement.body) | _integrations(statement.otherwise)
        else:
            added = {1} if isinstance(statement, syntax.CallStatement) else {0, 2}  # a loop
        counts = {count + more for count in counts for more in added}
    return counts
