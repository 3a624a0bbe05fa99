"""Saves NESTML repeated work while it checks a model. Its verdicts stay the same."""

from abc import ABCMeta
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest import mock

from antlr4.atn.LexerATNSimulator import LexerATNSimulator
from pynestml.meta_model.ast_node import ASTNode
from pynestml.symbol_table.scope import Scope

_COMPUTE_START = LexerATNSimulator.computeStartState
_SYMBOLS_IN = Scope.get_symbols_in_this_scope


@contextmanager
def shortcuts() -> Iterator[None]:
    _make_plain(ASTNode)
    with (
        mock.patch.object(LexerATNSimulator, "computeStartState", _reusable_start),
        mock.patch.object(Scope, "get_symbols_in_this_scope", lambda s: list(_index(s).symbols)),
        mock.patch.object(Scope, "resolve_to_symbol", _resolved),
    ):
        yield


class _PlainChecks(ABCMeta):
    """A visitor asks each node for its class some 70 times, which an abstract base makes slow."""

    __instancecheck__ = type.__instancecheck__


def _make_plain(kind: Any) -> None:
    kind.__class__ = _PlainChecks
    for each in kind.__subclasses__():
        _make_plain(each)


def _reusable_start(lexer: Any, text: Any, rules: Any) -> Any:
    """One of NESTML's rules asks whether the text has just begun, so ANTLR would work out its
    start anew for every token. The answer stays the same after the first, and so does that start.
    """
    start = _COMPUTE_START(lexer, text, rules)
    start.hasSemanticContext &= text.index == 0
    return start


class _Index:
    """A scope is a list of thousands of symbols, which NESTML would search for every name."""

    def __init__(self, scope: Any) -> None:
        self.elements, self.symbols = list(scope.declared_elements), _SYMBOLS_IN(scope)
        self.by_name: dict[str, list[Any]] = {}
        for each in self.symbols:
            self.by_name.setdefault(each.get_symbol_name(), []).append(each)


def _index(scope: Any) -> _Index:
    index: _Index | None = vars(scope).get("index")
    if index is None or index.elements != scope.declared_elements:
        index = scope.index = _Index(scope)
    return index


def _resolved(scope: Any, name: str, kind: Any) -> Any:
    for symbol in _index(scope).by_name.get(name, ()):
        if symbol.get_symbol_kind() == kind:
            return symbol
    is_inner = scope.has_enclosing_scope()
    return _resolved(scope.get_enclosing_scope(), name, kind) if is_inner else None
