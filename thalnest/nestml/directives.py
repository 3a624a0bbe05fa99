"""The comments by which a model speaks to thalnest. NESTML itself ignores them."""

import re

from thalnest.nestml.syntax import Source

_DIRECTIVE = re.compile(r"#\s*thalnest:(.*)")


def directives_of(tree: Source) -> list[str]:
    """What follows `# thalnest:` in the comments that have lines of their own."""
    matches = filter(None, map(_DIRECTIVE.match, tree.comment_lines()))
    return sorted({" ".join(each[1].split()) for each in matches})
