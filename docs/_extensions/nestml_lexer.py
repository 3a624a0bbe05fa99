"""Colours NESTML, which Pygments does not know."""

from pygments.lexer import RegexLexer, words
from pygments.token import Comment, Keyword, Number, Text
from sphinx.application import Sphinx

_KEYWORDS = (
    *("model", "state", "parameters", "internals", "equations", "input", "output", "update"),
    *("onReceive", "onCondition", "function", "inline", "recordable", "kernel", "return"),
    *("if", "elif", "else", "and", "or", "not", "spike", "continuous"),
)


class _Lexer(RegexLexer):  # type: ignore[misc]
    tokens = {  # noqa: RUF012 (Pygments reads this from the class)
        "root": [
            (r"#.*", Comment),
            (words(_KEYWORDS, suffix=r"\b"), Keyword),
            (r"\d+\.?\d*", Number),
            (r"\w+|\W", Text),
        ]
    }


def setup(app: Sphinx) -> None:
    app.add_lexer("nestml", _Lexer)
