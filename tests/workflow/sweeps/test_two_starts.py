"""A second start in one folder, at each moment of the first. Both run in this process."""

import errno
import fcntl
import sys
from pathlib import Path

import pytest
from helpers import write_protocol

import thalnest
from thalnest.workflow.sweeps import merge, sweep
from thalnest.workflow.sweeps.store import Store
from thalnest.workflow.sweeps.worker import Worker

PROTOCOL = """
def experiment(p):
    return lambda p, recording: {"doubled": {"x": [2 * p.x]}}
"""
MOMENTS = {
    "compiling": (sweep, "compile_models"),
    "beginning": (Store, "begin"),
    "listing": (Store, "pending"),
    "saving": (Store, "save"),
    "merging": (sweep, "merge_batches"),
    "reading": (Store, "read"),
    "writing": (merge, "write_dataset"),
}


@pytest.fixture
def start(cli, monkeypatch):
    def run_here(indices, workers, arguments, keep):
        for index in indices:
            keep(index, Worker(*arguments).run_batch(index))

    monkeypatch.setattr(sweep, "run_batches", run_here)
    monkeypatch.setattr("thalnest.report.sweeps.write_sweep_page", lambda *arguments: None)
    command = ["sweep", write_protocol(PROTOCOL), "--out", "out", "--vary"]
    return lambda *options, x="1,2,3": cli(*command, f"x={x}", *options)


@pytest.fixture
def meanwhile(monkeypatch):
    """Does something once, just before that call of a function, and keeps the outcome."""

    def arrange(moment, action, call=1):
        owner, name = MOMENTS[moment]
        original, calls, outcomes = getattr(owner, name), [], []

        def interrupted(*arguments):
            calls.append(arguments)
            if len(calls) == call:
                outcomes.append(action())
            return original(*arguments)

        monkeypatch.setattr(owner, name, interrupted)
        return outcomes

    return arrange


@pytest.fixture
def no_locks(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", refuse)


def assert_finished(*outcomes, doubled=(2, 4, 6)):
    assert [(each.status, each.err) for each in outcomes] == [(0, "")] * len(outcomes)
    assert thalnest.load_sweep("out")["doubled"].values.ravel().tolist() == list(doubled)
    assert not [path for path in Path("out").iterdir() if path.is_dir()]


@pytest.mark.parametrize("moment", MOMENTS)
def test_both_finish_without_locks(start, meanwhile, no_locks, moment):
    second = meanwhile(moment, start)
    assert_finished(start(), second[0])


@pytest.mark.parametrize("first", [[], ["--overwrite"], ["--shard", "0/2"]])
def test_both_finish_with_locks(start, meanwhile, first):
    second = meanwhile("saving", start, call=2)
    assert_finished(start(*first), second[0])


def test_a_shard_that_overwrites_leaves_the_first_start_more_to_do(start, meanwhile):
    second = meanwhile("saving", lambda: start("--overwrite", "--shard", "1/3"), call=3)
    assert_finished(start(), second[0])


def test_shards_run_together(start, meanwhile, cli):
    second = meanwhile("saving", lambda: start("--shard", "1/2"))
    assert_finished(start("--shard", "0/2"), second[0], cli("merge", "out"))


@pytest.mark.parametrize("shard", [[], ["--shard", "0/2"]])
@pytest.mark.parametrize("moment", ["compiling", "saving", "merging"])
def test_another_sweep_that_takes_the_folder_keeps_it(start, meanwhile, moment, shard):
    second = meanwhile(moment, lambda: start("--overwrite", *shard, x="7,8"))
    first = start()
    assert first.status > 0
    assert "folder" in first.err
    assert_finished(second[0], start(x="7,8"), doubled=(14, 16))


def test_a_saved_batch_with_a_changed_digit_is_not_merged():
    protocol, design = write_protocol(PROTOCOL), {"vary": {"x": [617]}, "out": "out"}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Store, "read", lambda *_: sys.exit())
        with pytest.raises(SystemExit):
            thalnest.sweep(protocol, **design)
    [batch] = Path("out/unfinished").glob("*/0.json")
    batch.write_text(batch.read_text().replace("1234", "1284"))
    with pytest.raises(thalnest.SimulationError, match=r"0\.json is damaged"):
        thalnest.sweep(protocol, **design)
