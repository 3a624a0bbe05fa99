"""The tables and the figure of a circuit."""

import dataclasses
import random
import re
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import pytest
from helpers import ROOT
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from test_printed_equations import random_expression

import thalnest
from thalnest import InputError, circuits, report
from thalnest.circuits import Circuit, Population, Projection, named_cell, nestml_cell
from thalnest.circuits.circuit import kinds_of_parts
from thalnest.core.library import model_files
from thalnest.mechanisms import mechanism, nmodl
from thalnest.methods.diagram import diagram
from thalnest.methods.html import html
from thalnest.methods.parts import KINDS
from thalnest.papers.catalogue import CELLS, MODELS
from thalnest.workflow.job import make_job
from thalnest.workflow.methods import methods_data

AWAKE, RELAY = named_cell("overwiening2024.tc_awake"), named_cell("destexhe1996.tc")
MARKUP = r"<b>x</b> *y* _z_ [l](u) `c` $m$ a|b &amp; \input{f} 5% #1 ~ ^ 視床 é"


def weaker(distance):
    return 2 - distance / 100


def told_parts():
    """Each with what its row must say."""
    noise, ramps = (
        thalnest.Noise(mean=3, sd=2, tau=5, low=0),
        thalnest.Ramps(points=[[0, 1], [9, 4]]),
    )
    pulses = thalnest.Pulses(frequency=130, width=0.06, amplitude=100)
    spread = {"g_T": circuits.Normal(500, 20, low=0)}
    near, minis = circuits.Gaussian(0.8, 60), circuits.Minis(10, 0.2)
    return [
        (
            Population(
                "a", RELAY, positions=circuits.Grid(3, 2, 50, edges="wrap"), per_cell=spread
            ),
            "a | thal_relay_neuron | 6 | a grid of 3 by 2, spacing 50 µm, edges: wrap | g_T of "
            "each cell: normal, mean 500 nS, SD 20 nS, redrawn below 0 nS",
        ),
        (
            circuits.PoissonSources("p", 4, 7, onset=(1, 2)),
            "4 | 7 Hz | earliest and latest start: 1, 2 ms",
        ),
        (
            circuits.SpikeSources("s", 2, range(1, 15), [0, 1] * 7),
            "times: 14 values from 1 to 14 ms",
        ),
        (
            Projection("a", "a", weight=weaker, delay=1.5, rule=near, receptor="ampa", minis=minis),
            "sd = 60 µm | function 1 of the distance in µm, in nS | 1.5 ms | ampa | static | "
            "minis at each synapse: poisson_minis_synapse, rate 10 Hz, weight 0.2 nS",
        ),
        (circuits.GapJunctions("a", "a", conductance=0.3), "allow_autapses = false | 0.3 nS"),
        (circuits.Current("a", [[5, 80]], cells=[4]), "current | a | 80 pA from 5 ms | cells: 4"),
        (circuits.Drive("a", pulses), "frequency 130 Hz, width 0.06 ms, amplitude 100 pA"),
        (circuits.Conductance("a", noise, -75), "sd 2 nS, tau 5 ms, low 0 nS) | reversal: -75 mV"),
        (circuits.VoltageClamp("a", -60, until=8), "voltage clamp | a | -60 mV | until: 8 ms"),
        (
            circuits.Change("a", "g_KL", ramps),
            "g_KL | a | straight lines through 1 nS at 0 ms, 4 nS",
        ),
        (
            circuits.Block("a", "a", 0.25, receptor="ampa"),
            "0.25 | synapses from: a; receptor: ampa",
        ),
        (circuits.Scale(None, "a", [[3, 2.5]]), "scale | a | 2.5 from 3 ms"),
        (circuits.Probe("a", ["h"], cells=3, interval=2), "h; cells: the first 3; interval: 2 ms"),
        (circuits.FieldProbe("a", distance=70), "distance: 70 µm; resistivity: 230 Ω cm"),
        (circuits.SpikeProbe("a", ["b"], interval=1), "spikes | a | variables: b; interval: 1 ms"),
        (circuits.WiringProbe("a", "a"), "wiring | a | synapses from: a"),
        (circuits.WeightProbe("a", "a"), "weights in time | a | synapses from: a"),
    ]


def methods_of(*parts, format="markdown"):
    return Circuit(duration=20, parts=parts).methods(format)


def rows_with(text, meaning):
    """The rows of a variable, from its value on."""
    found = re.search(rf"\| {meaning} (\|.*\n(?:\|  \|  \|.*\n)*)", text)[1]
    return [[cell.strip() for cell in line.strip("| ").split("|")] for line in found.splitlines()]


def own_cell(comment="", expressions=("1",)):
    lines = "".join(f"        inline y{i} real = {each}\n" for i, each in enumerate(expressions))
    names = "".join(f"        {name} real = 1\n" for name in "abc")
    Path("own.nestml").write_text(
        f"# own_neuron - {comment}\nmodel own_neuron:\n"
        f"    state:\n        V_m mV = 0 mV  # {comment}\n"
        f"    parameters:\n{names}        n, m integer = 2\n    equations:\n{lines}"
        f'    update:\n        println("{comment.replace(chr(92), "")}")\n',
        encoding="utf-8",
    )
    return nestml_cell("own.nestml")


def test_every_kind_of_part_has_its_row():
    parts, rows = zip(*told_parts(), strict=True)
    ours = {kind for kind in kinds_of_parts() if kind.__module__.startswith("thalnest")}
    assert set(KINDS) == set(map(type, parts)) == ours
    text = methods_of(*parts)
    assert [row for row in rows if row not in text] == []
    assert "        return 2 - distance / 100\n" in text
    assert "## Model poisson_minis_synapse" in text
    assert rows_with(text, "Sum of the weights on its port") == [
        ["the sum of the weights on gaba_b"]
    ]


def test_a_changed_value_loses_the_papers_source():
    text = methods_of(Population("theirs", AWAKE), Population("mine", AWAKE.replace(g_L=12)))
    assert rows_with(text, "Leak conductance") == [
        ["10 nS", "theirs", "Ref. 1: paper"],
        ["12 nS", "mine", "set for this circuit; preset: 10"],
    ]
    assert rows_with(text, "Membrane capacitance") == [["160 pF", "", "Ref. 1: paper"]]
    assert "Ref. 1: Overwiening" in text


def test_no_paper_is_cited_for_what_it_does_not_say():
    spindling = methods_of(Population("a", named_cell("overwiening2024.tc_spindle")))
    assert "our choice" in rows_with(spindling, "Leak reversal potential")[0][1]
    halfway = methods_of(Population("a", named_cell("barardi2015.re", {"b": 0})))
    assert "Ref." not in rows_with(halfway, "Spike-triggered adaptation")[0][1]
    values = {"C_m": 1, "g_L": 2, "E_L": -3, "a": 4, "b": 5, "tau_w": 6, "t_ref": 7}
    assert "Ref." not in methods_of(Population("a", circuits.AdEx(**values)))


def test_the_catalogue_knows_the_models_of_each_paper():
    for paper, models in MODELS.items():
        assert set(models) == {c.model for name, c in CELLS.items() if name.startswith(f"{paper}.")}


def test_the_initial_state_is_that_of_the_simulation():
    cells = {"shifted": AWAKE.replace(E_L=-58), "relay": RELAY.replace(v_init=-81)}
    for name, cell in cells.items():
        parts = [Population(name, cell), circuits.Probe(name)]
        first = thalnest.simulate(Circuit(duration=10, parts=parts)).traces[name]["V_m"][0, 0]
        [[value, _]] = rows_with(methods_of(*parts), "Membrane potential")
        assert float(value.removesuffix("mV")) == pytest.approx(first, abs=0.2)
    held = methods_of(Population("a", AWAKE, held_at=-80, initial={"w": 3}))
    assert rows_with(held, "Membrane potential")[0][0] == "equilibrium at -80 mV"
    assert rows_with(held, "Adaptation current")[0][0] == "3 pA"


def test_composed_cells_show_their_compartments_and_imported_channels():
    edited = RELAY.without("h").adding(
        mechanism("A"), nmodl(ROOT / "tests/mechanisms/mod/spiking.mod")
    )
    text = methods_of(
        Population("a", edited), Population("b", named_cell("destexhe1998.tc_dendrites"))
    )
    assert re.search(r"\| soma \| leak, .*, A, spiking \|", text)
    assert r"\frac{\mathrm{d} \, m_{\mathrm{spiking}}}{\mathrm{d} t}" in text
    assert re.search(r"\| distal \| proximal \|", text)
    assert rows_with(text, "Sodium conductance")[0][-1] == "Ref. 1: original code"


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.parametrize("comment", [MARKUP, "1. first", "- item", "> quote"])
def test_a_users_text_stays_text(comment):
    circuit = Circuit(duration=20, parts=[Population("_a_", own_cell(comment))])
    reader = MarkdownIt("commonmark").enable(["table", "strikethrough"]).use(dollarmath_plugin)
    for text in (reader.render(circuit.methods()), html(methods_data(circuit)["document"])):
        page = Page(text)
        assert not page.tags & {"b", "em", "a", "code", "li", "blockquote"}
        assert {comment, "_a_", f"{comment}. Used in: _a_."} <= set(page.texts)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles_and_stays_on_the_page():
    chance = random.Random(1)
    own = own_cell(MARKUP, [random_expression(chance, 5) for _ in range(40)])
    parts = [part for part, _ in told_parts()] + [Population("a_long_name" * 6, own)]
    for index, name in enumerate(model_files()):
        if name.endswith("synapse"):
            synapse = circuits.nestml_synapse(name)
            if name != "poisson_minis_synapse" and "tau_psc" in dict(synapse):
                synapse = synapse.replace(tau_psc=RELAY.tau_AMPA)
            receptor = None if name == "gaba_b_synapse" else "ampa"
            parts.append(
                Projection("p", "a", weight=1, delay=1, receptor=receptor, synapse=synapse)
            )
        else:
            parts.append(Population(f"p{index}", nestml_cell(name)))
    Path("methods.tex").write_text(methods_of(*parts, format="latex"), encoding="utf-8")
    command = ["pdflatex", "-interaction=batchmode", "-halt-on-error", "methods.tex"]
    status = subprocess.run(command, capture_output=True, timeout=120).returncode
    log = Path("methods.log").read_text(errors="replace")
    assert (status, re.findall(r"^(?:!|Overfull).*", log, re.MULTILINE)) == (0, [])


def test_mistakes_are_named():
    with pytest.raises(InputError, match=r"'word'.*latex"):
        methods_of(Population("a", AWAKE), format="word")
    with pytest.raises(InputError, match="takes a Circuit, not a Recording"):
        report.circuit_figure(thalnest.Recording())


def circuit_of(protocol):
    job = make_job(protocol, {})
    return job.protocol.experiment(job.parameters()).circuit


def test_the_figure_tells_inhibition_by_sign_or_by_reversal_potential():
    links = diagram(circuit_of("krishnan2016/stage"))["links"]
    inhibitory = {(one, other) for one, other, effect in links if effect == "inhibitory"}
    assert inhibitory == {("re", "tc"), ("re", "re"), ("in", "py")}
    assert {effect for one, _, effect in links if one in ("py", "tc")} == {"excitatory"}
    parts = [Population("a", AWAKE), Population("b", RELAY.replace(E_GABA_A=-45))]
    parts += [Projection("b", "a", weight=-1, delay=1), Projection("a", "a", weight=1, delay=1)]
    parts += [Projection("a", "b", weight=1, delay=1, receptor="gaba_a")]
    parts += [Projection("b", "b", weight=1, delay=1, synapse=circuits.GabaB())]
    effects = [each[2] for each in diagram(Circuit(duration=20, parts=parts))["links"]]
    assert effects == ["inhibitory", "excitatory", "other synapses", "inhibitory"]


@pytest.mark.parametrize(
    "protocol",
    ["cell/current-clamp", "krishnan2016/stage", "brown2019/network", "beyond/reduced-trn-chain"],
)
def test_the_figure_names_each_group_without_overlap(protocol):
    circuit = circuit_of(protocol)
    figure = report.circuit_figure(circuit)
    figure.draw_without_rendering()
    texts = [each for each in figure.axes[0].texts if each.get_text()]
    assert {each.get_text().split(" (")[0].replace("\n", "") for each in texts} >= {*circuit.sizes}
    boxes = [each.get_window_extent() for each in texts]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert all(figure.bbox.count_contains(box.corners()) == 4 for box in boxes)


def test_of_many_like_circuits_the_figure_shows_each_kind_once():
    one = circuit_of("overwiening2024/network")
    cut = dataclasses.replace(one, projections=one.projections[:-1])
    many = circuits.side_by_side({**{f"c{i}": one for i in range(9)}, "cut": cut})
    texts = {each.get_text() for each in report.circuit_figure(many).axes[0].texts}
    assert {"c0_tc", "cut_tc", "2 of 10 separate circuits; the others look alike"} <= texts
    assert "c1_tc" not in texts


def test_a_synapse_at_a_receptor_is_not_given_a_reversal_potential_that_it_does_not_use():
    cell = named_cell("destexhe1996.tc", {"E_GABA_B": -80})
    slow = Projection("tc", "tc", weight=1, delay=1, synapse=circuits.GabaB(), receptor="gaba_b")
    text = Circuit(duration=50, parts=[Population("tc", cell, 2), slow]).methods()
    [row] = (line for line in text.splitlines() if "that of the target's receptor" in line)
    assert ("Reversal potential" in row, "95" in row) == (True, False)
