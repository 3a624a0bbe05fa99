"""Real MPI jobs on this machine, with the ready-made NEST and the one that the tests build."""

from pathlib import Path

import numpy as np
import pytest
from helpers import COUPLED_PAIR, MOTIF, NETWORK, ROOT, SWEEP, assert_same_sweep, same_spikes
from launchers import AS_ROOT, WITH_MPI_NEST, mpirun

import thalnest

pytestmark = pytest.mark.slow


def network_on(ranks, threads, *options):
    out = f"{ranks}x{threads}"
    small = ["--set", "duration=150", "--set", "size=400", "--set", "delay=1"]
    small += ["--set", "noise_current=50"]
    done = mpirun(ranks, "run", NETWORK, *small, *options, "--threads", threads, "--out", out)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("Report:") == 1
    return thalnest.load(out)


def test_two_ranks_give_the_spikes_of_two_threads_each_once(solver):
    ranks, threads = (network_on(*split, "--solver", solver) for split in [(2, 1), (1, 2)])
    assert (ranks.ranks, threads.ranks) == (2, 1)
    assert same_spikes(ranks, threads)
    np.testing.assert_array_equal(ranks.traces["re"]["V_m"], threads.traces["re"]["V_m"])
    spikes = ranks.spikes["re"]
    assert len(set(zip(spikes.times, spikes.cells, strict=True))) == len(spikes) > 500
    assert same_spikes(thalnest.run("2x1/config.toml"), ranks)


def test_every_split_of_four_processes_gives_the_same_spikes():
    first, *others = (network_on(*split) for split in [(1, 4), (2, 2), (4, 1)])
    assert all(same_spikes(first, other) for other in others)


def test_a_wave_on_the_sheet_is_the_same_on_ranks_and_threads():
    small = ["--set", "side=12", "--set", "radius=2", "--set", "duration=400"]
    done = mpirun(2, "run", "beyond/spindle-sheet", *small, "--out", "out")
    assert (done.returncode, done.stderr) == (0, "")
    ranks, threads = thalnest.load("out"), thalnest.run("out/config.toml")
    assert (ranks.ranks, threads.threads) == (2, 2)
    assert len(ranks.spikes["tc"]) > 10
    assert same_spikes(ranks, threads)


def test_more_ranks_than_cells():
    assert mpirun(2, "run", "cell/current-clamp", "--out", "out").returncode == 0
    assert thalnest.load("out").measures == thalnest.run("cell/current-clamp").measures


@pytest.mark.parametrize("with_mpi", [False, True])
def test_a_sweep_on_two_ranks_gives_the_same_data(unbroken_sweep, with_mpi):
    done = mpirun(2, *SWEEP, "--out", "out", with_mpi=with_mpi)
    assert (done.returncode, done.stderr) == (0, "")
    if not with_mpi:
        assert_same_sweep("out", unbroken_sweep)
    else:  # another build of NEST may draw other connections
        assert mpirun(1, *SWEEP, "--out", "alone").returncode == 0
        assert_same_sweep("out", "alone")


def test_a_network_on_a_nest_without_mpi_is_refused():
    done = mpirun(2, "run", NETWORK, "--out", "out", with_mpi=False)
    assert done.returncode == 2
    assert "thalnest build --mpi-nest" in done.stderr
    assert not Path("out").exists()


def test_a_failing_rank_ends_the_sweep_and_it_resumes(cli, unbroken_sweep):
    # Only rank 1 has runs at 20 Hz in its first batch; rank 0 then stalls at 30 Hz.
    done = mpirun(2, *SWEEP, "--out", "out", with_mpi=False, DIE_AT_RATE="20", STALL_AT_RATE="30")
    assert done.returncode == 1
    assert "a worker died" in done.stderr
    assert cli(*SWEEP, "--out", "out").status == 0
    assert_same_sweep("out", unbroken_sweep)


def test_a_diverging_cell_ends_all_ranks(solver):
    settings = ["--set", "a=-1000", "--set", "weight=-1", "--set", "duration=100"]
    done = mpirun(2, "run", MOTIF, *settings, "--solver", solver)
    assert done.returncode == 1
    assert "diverged" in done.stderr


def test_an_error_on_one_rank_of_a_script_ends_the_job():
    Path("taken").write_text("only rank 0 looks at the output folder")
    done = mpirun(2, f"import thalnest; thalnest.run({str(MOTIF)!r}, out='taken')", program=["-c"])
    assert done.returncode == 1
    assert "taken is a file" in done.stderr


def test_gap_junctions_couple_cells_on_different_ranks():
    assert mpirun(2, "run", COUPLED_PAIR, "--out", "out").returncode == 0
    alone = thalnest.run(COUPLED_PAIR)
    assert thalnest.load("out").measures == pytest.approx(alone.measures, rel=1e-12)


@pytest.mark.parametrize("rank_count", [2, 3])
def test_no_circuit_hangs_however_its_parts_fall_on_the_ranks(python, rank_count):
    script = ROOT / "tests" / "scattered_circuits.py"
    spread = mpirun(rank_count, 1, program=[script])
    assert (spread.returncode, spread.stderr) == (0, "")
    threaded = python(
        script, rank_count, PYTHONPATH=WITH_MPI_NEST, OMP_WAIT_POLICY="passive", **AS_ROOT
    )
    assert (threaded.returncode, threaded.stderr) == (0, "")
    assert spread.stdout.splitlines() == threaded.stdout.splitlines()
    assert spread.stdout.count("spikes") == 45


def test_a_script_can_catch_an_error_that_strikes_one_rank_and_go_on():
    Path("taken").write_text("only rank 0 looks at the output folder")
    Path("script.py").write_text(f"""
import thalnest
from thalnest.circuits import *
cell = named_cell("overwiening2024.tc_awake")
lone = Circuit(duration=20, populations=[Population("a", cell)])
for attempt in (
    lambda: thalnest.run({str(MOTIF)!r}, out="taken"),
    lambda: thalnest.sweep({str(MOTIF)!r}, out="taken"),
    lambda: thalnest.simulate(lone.adding(probes=[Probe("a", ["nothing"])])),
):
    try:
        attempt()
    except thalnest.InputError:
        print("caught", flush=True)
thalnest.simulate(lone)
""")
    done = mpirun(2, program=["script.py"])
    assert (done.returncode, done.stderr, done.stdout.count("caught")) == (0, "", 6)


@pytest.mark.parametrize(
    "launcher",
    ["", "PALS_RANKID=$PMIX_RANK", "SLURM_STEP_NUM_TASKS=1 SLURM_PROCID=0"],
    ids=["PMIx alone", "PALS", "within a step of one task"],
)
def test_ranks_are_noticed_whichever_launcher_started_them(launcher):
    disguise = f'unset ${{!OMPI_COMM_WORLD_*}}; {launcher} exec "$@"'
    small = ["run", MOTIF, "--set", "rate=80", "--out", "out"]
    done = mpirun(2, *small, wrapper=["bash", "-c", disguise, "bash"])
    assert (done.returncode, done.stderr, done.stdout.count("Report:")) == (0, "", 1)
    assert thalnest.load("out").ranks == 2
    assert np.unique(thalnest.load("out").spikes["cells"].cells).tolist() == [0, 1, 2, 3, 4]


def test_ranks_that_cannot_reach_each_other_are_refused(python):
    done = python("-m", "thalnest", "run", MOTIF, PMI_SIZE=2, PMI_RANK=0, **AS_ROOT)
    assert done.returncode == 2
    assert "each is alone" in done.stderr


def test_the_apptainer_recipe_keeps_the_hosts_mpi_out():
    recipe = (ROOT / "docker/thalnest.def").read_text()
    section = recipe.partition("%environment")[2].partition("\n%")[0]
    hosts = "export OPAL_PREFIX=/none OPAL_LIBDIR=/none/lib PMIX_INSTALL_PREFIX=/none"
    program = ["-c", "from mpi4py import MPI; assert MPI.COMM_WORLD.size == 2"]

    def started(*lines):
        script = "\n".join([hosts, *lines, 'exec "$@"'])
        return mpirun(2, program=program, wrapper=["sh", "-c", script, "sh"])

    assert started().returncode != 0
    assert started(section).returncode == 0


def test_every_kind_of_part_gives_on_ranks_what_it_gives_on_threads():
    protocol = ROOT / "tests" / "everything.py"
    for ranks, threads in [(3, 1), (1, 3)]:
        done = mpirun(ranks, "run", protocol, "--threads", threads, "--out", f"on-{ranks}")
        assert (done.returncode, done.stderr) == (0, "")
    spread, threaded = map(thalnest.load, ["on-3", "on-1"])
    assert same_spikes(spread, threaded)
    assert spread.measures == pytest.approx(threaded.measures, rel=1e-12)
    for name, column in vars(threaded.wiring["tc", "re"]).items():
        np.testing.assert_array_equal(getattr(spread.wiring["tc", "re"], name), column)
    np.testing.assert_array_equal(spread.positions["re"], threaded.positions["re"])


def test_every_rank_of_a_live_run_gets_the_recording_of_threads():
    script = [ROOT / "tests" / "everything.py"]
    spread, threaded = mpirun(2, 1, program=script), mpirun(1, 2, program=script)
    assert (spread.returncode, spread.stderr) == (0, "")
    assert spread.stdout.splitlines() == 2 * threaded.stdout.splitlines()
    assert int(threaded.stdout.split()[0]) > 1000


def test_a_script_that_acts_on_its_recordings_stays_in_step_and_saves_once():
    Path("script.py").write_text("""
import thalnest
from thalnest.circuits import *
def fired(current):
    cells = Population("a", AdEx(I_e=current), 2)
    return thalnest.simulate(Circuit(duration=100, parts=[cells, Probe("a")]))
current = 0
while not len((recording := fired(current)).spikes["a"]):
    current += 200
recording.save("saved")
result = thalnest.run("cell/current-clamp")
assert len(result.traces["cell"].times)
thalnest.save(result, "result")
assert recording.provenance["ranks"] == result.provenance["ranks"] == 2
if thalnest.rank() == 0:
    print(current > 0, len(thalnest.load("saved").spikes["a"]) == len(recording.spikes["a"]))
fired(thalnest.rank())
""")
    done = mpirun(2, program=["script.py"])
    assert (done.returncode, done.stdout) == (0, "True True\n"), done.stderr
    assert done.stderr.count("the ranks were given different circuits") == 1
    assert sorted(each.name for each in Path().iterdir() if each.is_dir()) == ["result", "saved"]


def test_functions_of_distance_see_all_ranks_and_are_called_once():
    Path("script.py").write_text("""
import numpy as np, thalnest
from thalnest.circuits import *
own = np.random.default_rng(thalnest.rank())
drawn = {"I_e": lambda d: own.uniform(0, 50, d.shape)}
cells = Population("a", AdEx(g_L=0, C_m=100, a=0), positions=Line(9, 10), per_cell=drawn)
values = {"weight": lambda d: 1e-9 * (d + 1) / (d + 1).sum(), "delay": lambda d: 1 + d / d.mean()}
parts = [cells, Projection("a", "a", rule=Gaussian(0.8, 30), **values), WiringProbe("a", "a")]
recording = thalnest.simulate(Circuit(duration=10, parts=[*parts, Probe("a", cells=None)]))
if thalnest.rank() == 0:
    wiring, potentials = recording.wiring["a", "a"], recording.traces["a"]["V_m"]
    distances = 10 * abs(wiring.sources - wiring.targets)
    np.testing.assert_allclose(wiring.weights, values["weight"](distances))
    np.testing.assert_allclose(wiring.delays, values["delay"](distances), atol=0.0501)
    currents = 100 * (potentials[1] - potentials[0]) / 0.1
    np.testing.assert_allclose(recording.per_cell["a"]["I_e"], currents)
    print("checked")
""")
    done = mpirun(3, program=["script.py"])
    assert (done.returncode, done.stdout) == (0, "checked\n"), done.stderr
