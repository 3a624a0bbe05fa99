"""The words of a heading, and what they say that its column holds."""

import re
import unicodedata
from dataclasses import dataclass

from thalnest.readers.units import level_unit, time_unit


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


TIME = _set("time times timestamp timestamps spiketime spiketimes zeit temps tiempo tempo")
COUNTS = _set("step steps timestep timesteps sample samples tick ticks frame frames bin bins")
CELL = _set(
    "cell cells neuron neurons sender senders node nodes gid gids unit units cluster clusters "
    "cellid neuronid nodeid unitid clusterid zelle"
)
POPULATION = _set("population populations pop")
LEVEL = _set("level value rate current conductance voltage potential amplitude strom")
SYMBOLS = _set("i g v vm")
LABEL = _set("id ids index idx indices number num no nr name label")
REMARK = _set("remark remarks note notes comment comments")
SPIKE = _set("spike spikes event events")
# Cells that differ in one of these are different cells, or were recorded at different times.
GROUPING = _set(
    "trial trials sweep repeat repetition run session block segment epoch day date animal subject "
    "rat mouse file condition type class group area region layer nucleus probe shank tetrode "
    "electrode channel chan ch structure location celltype recording experiment simulation seed "
    "network genotype hemisphere"
)
SUMMARY = re.compile(
    r"(?i)(grand |sub-?|.*\W)?(totals?|sum|mean|average|avg|median|summe|gesamt|mittelwert)(\W.*)?"
    r"|count|std|stdev|overall"
)
# Words for durations, which must not be read as the times of spikes.
_SPANS = _set("isi isis interval intervals interspike duration width period rise decay dt")
_RATE = re.compile(r"(.* )?(spikes|spk|sp|imp|events|1) (/|per) \w+")


@dataclass(frozen=True)
class Word:
    text: str
    is_marked: bool  # it stands where only a unit would: in brackets, or after "in" or "/"

    @property
    def lower(self) -> str:
        return self.text.lower()

    @property
    def may_be_amplitude(self) -> bool:
        """In "stim_amp" it is no unit, and in "current (amps)" it is."""
        return self.lower in ("amp", "amps") and not self.is_marked


def words_of(heading: str) -> list[Word]:
    text = unicodedata.normalize("NFKC", heading).replace("\N{GREEK SMALL LETTER MU}", "u")
    text = text.replace("\N{GREEK CAPITAL LETTER MU}", "U")
    text = re.sub(r"(?<=\w)['\u2019]s\b", "", text)
    text = re.sub(r"(?<=\w )# ?\d+(?= *[([])|^(?:IN|OUT) \d+(?= *[([])", "", text)  # pClamp's names
    text = re.sub(r"(?i)\ba\. ?u\b", "au", text)  # arbitrary units, not amperes
    text = re.sub(r"^((?i:current|conductance|i|g))(?=[pnum][AS]$)", r"\1 ", text)
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    text = re.sub(r"(?i)(pico|nano|micro|milli|kilo)[ _-](?=sec|amp|siem|volt|hertz)", r"\1", text)
    words, depth, previous = [], 0, ""
    for token in re.findall(r"[^\W\d_]+|\d+(?:[.,]\d+)?|[][(){}/%]", text):
        if token in "([{":
            depth += 1
        elif token in ")]}":
            depth = max(depth - 1, 0)
        else:
            words.append(Word(token, depth > 0 or previous in ("in", "/")))
        previous = token.lower()
    return words


def role_of(heading: str) -> tuple[str, int] | None:
    """What a column holds (time, span, cell, population or level), and how surely, from 1 to 3."""
    words = words_of(heading)
    lower = [word.lower for word in words]
    plain = [word.lower for word in words if not (word.is_marked or word.text[0].isdigit())]
    if times := [index for index, word in enumerate(lower) if word in TIME]:
        is_span = _SPANS.intersection(lower[: times[0]][-1:]) or "last" in lower[times[0] :]
        return "span" if is_span else "time", 3
    if LEVEL.intersection(lower[:1]):
        return "level", 3
    # The last noun says what a heading is: cell_id is a cell, and cell_type is not.
    nouns = [word for word in plain if word not in LABEL]
    if nouns and nouns[-1] in POPULATION:
        return "population", 3
    if nouns and nouns[-1] in CELL:
        is_count = plain[0] in ("n", "num", "number", "no") and nouns[-1].endswith("s")
        return None if is_count else ("cell", 3)
    if plain and not nouns and {"id", "ids"}.intersection(plain):
        return "cell", 2
    if LEVEL.intersection(lower):
        return "level", 3
    if lower[:1] in (["t"], ["ts"]):
        return "time", 2
    if SYMBOLS.intersection(lower[:1]) or any(level_unit(word.text) for word in words[1:]):
        return "level", 2
    is_quantity = len(lower) > 1 and lower[-2][0].isdigit()  # as in "lasting 10 s"
    if _RATE.fullmatch(" ".join(lower)) and time_unit(lower[-1]):
        return "level", 2
    if not is_quantity and _SPANS.intersection([w for w in plain if not time_unit(w)][-1:]):
        return "span", 1
    if lower and not is_quantity and (time_unit(lower[-1]) or (SPIKE | COUNTS).issuperset(lower)):
        return "time", 1
    return None
