"""Whatever a measure does, a sweep stores what a single run gives."""

from pathlib import Path

import pytest
from helpers import write_protocol

import thalnest
from thalnest.engine.simulate import compile_models
from thalnest.workflow.job import make_job
from thalnest.workflow.sweeps import worker
from thalnest.workflow.sweeps.design import Design
from thalnest.workflow.sweeps.plan import survey
from thalnest.workflow.sweeps.protocol_state import state_of

START = """
import copy, dataclasses, functools, pickle

class Parameters(Parameters):
    queue: list[float] = [1, 2, 3, 4, 5, 6, 7]

def experiment(p):
    return cell(p)

def last(traces):
    return traces["tc"]["V_m"][-1, 0]
"""
GUARDED = """
def measure(p, r):
    try:
        return {{"value": {}}}
    except BaseException:
        return {{"value": 0}}
"""
EXPRESSIONS = [
    "last(r.traces)",
    "last(r.traces) if p.x > 1 else 1",
    "last(r.traces | {})",
    "isinstance(r.traces, dict) + 1",
    "last(vars(r)['traces'])",
    "last(pickle.loads(pickle.dumps(r)).traces)",
    "last(copy.copy(r).traces)",
    "last(dataclasses.replace(r, curves={}).traces)",
    "type(r)(duration=3).duration",
    "len(repr(r))",
    "r.to_pandas()['traces_tc'].size",
    "p.queue.pop()",
    "r.traces['tc'].times.__isub__(50)[-1]",
]
KEEPING = {
    "generator": ("random = np.random.default_rng(3)", "random.normal()"),
    "global generator": ("np.random.seed(3)", "np.random.normal()"),
    "list": ("seen = []", "seen.append(0) or len(seen) * last(r.traces)"),
    "array": ("left = np.ones(3)", "left.__imul__(2).sum()"),
    "iterator": ("numbers = (n for n in range(1, 99))", "next(numbers)"),
    "default": ("def first(x, kept={}):\n    return kept.setdefault(0, x)", "first(p.x)"),
    "class": ("class Kept:\n    seen = []", "Kept.seen.append(0) or len(Kept.seen)"),
    "cache": ("@functools.cache\ndef kept():\n    return [1, 2, 3, 4, 5, 6]", "kept().pop()"),
    "experiment": (
        "def experiment(p):\n    global x\n    x = p.x\n    return cell(p)",
        "x + last(r.traces)",
    ),
}
HOLDING_THE_KERNEL = """
def measure(p, r):
    with thalnest.start(cell(p)):
        try:
            return {"value": last(r.traces)}
        except Exception:
            return {"value": 0}
"""
POINTS = [0.5, 1.5]


def one_batch(protocol):
    """In this process, which spares each case the start of a worker."""
    job = make_job(protocol, {})
    surveyed = survey(job, Design(vary={"x": POINTS}, trials=2))
    models = compile_models(surveyed.examples, "fast")
    assert surveyed.plan.batch_count == 1
    batch = worker.Worker(surveyed.plan, job.protocol.path, models, Path()).run_batch(0)
    return [outcome["value"] for outcome in batch.outcomes]


def single_runs(protocol):
    values = [thalnest.run(protocol, x=x).measures["value"] for x in POINTS]
    assert all(values)
    return [value for value in values for _ in range(2)]


@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_a_measure_that_catches_every_error(expression):
    protocol = write_protocol(START + GUARDED.format(expression))
    assert one_batch(protocol) == single_runs(protocol)


@pytest.mark.parametrize("kind", KEEPING)
def test_a_protocol_that_keeps_something_between_runs(kind):
    definition, expression = KEEPING[kind]
    protocol = write_protocol(f"{START}\n{definition}\n{GUARDED.format(expression)}")
    assert one_batch(protocol) == single_runs(protocol)


def test_a_measure_that_holds_the_kernel_in_a_real_sweep():
    protocol = write_protocol(START + HOLDING_THE_KERNEL)
    data = thalnest.sweep(protocol, vary={"x": POINTS}, trials=2)
    assert data["value"].values.ravel().tolist() == single_runs(protocol)


@pytest.mark.parametrize(
    ("expression", "probes"), [("len(r.spikes['tc'])", [0]), ("last(r.traces)", [0, 4])]
)
def test_runs_share_a_kernel_and_record_traces_only_if_asked(monkeypatch, expression, probes):
    seen, simulate = [], worker.simulate

    def watched(circuits, *others):
        seen.append(sum(len(circuit.probes) for circuit in circuits))
        return simulate(circuits, *others)

    monkeypatch.setattr(worker, "simulate", watched)
    one_batch(write_protocol(START + GUARDED.format(expression)))
    assert seen == probes


@pytest.mark.parametrize("name", ["cell/current-clamp", "overwiening2024/network"])
def test_a_built_in_protocol_keeps_nothing(name):
    job = make_job(name, {"duration": 200})
    before, parameters = state_of(job.protocol.module), job.parameters()
    job.protocol.measure(parameters, thalnest.simulate(job.protocol.circuit(parameters)))
    assert state_of(job.protocol.module) == before
