"""The tagger's labels. A tag stands on an edit's first token and says the whole edit, so none is ever half made.

    tokens         edit          width  parts
    go [] school   to            0      "to"
    [the] life                   1
    he [go]        goes          1      (0, "VERB-s")
    [, we] left    . We          2      ".", (1, "capital")
    where [is it]  it is         2      (1, "same"), (0, "same")

A part is a word, or one of the replaced tokens in some form. A token with no tag is kept.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from gecmine.models.lexicon import Lexicon

Part = str | tuple[int, str]

_SPELLINGS: dict[str, Callable[[str], str]] = {
    "same": str,
    "lower": str.lower,
    "capital": str.capitalize,
    "upper": str.upper,
}
_JOINED = "joined"


class Tag(NamedTuple):
    width: int
    """How many tokens are replaced. With none, the parts go before the token."""
    parts: tuple[Part, ...] | None
    """None where something is wrong, and the tag does not say what to write."""

    @classmethod
    def of(cls, old: Sequence[str], new: Sequence[str], lexicon: Lexicon) -> "Tag":
        return cls(len(old), tuple(_part(word, old, lexicon) for word in new))

    @classmethod
    def from_json(cls, record: Sequence[Any]) -> "Tag":
        width, parts = record
        return cls(width, None if parts is None else tuple(p if isinstance(p, str) else tuple(p) for p in parts))

    def replacement(self, old: Sequence[str], lexicon: Lexicon) -> str | None:
        """What the tag makes of these tokens; None if that is no change, or a form that the word does not have."""
        if self.parts is None:
            return None
        words = [part if isinstance(part, str) else _form(old, *part, lexicon) for part in self.parts]
        return " ".join(words) if all(words) and words != list(old) else None

    @property
    def kind(self) -> str:
        forms = {part[1] if isinstance(part, tuple) else "" for part in self.parts or ()}
        if not self.width or not self.parts:
            return "delete" if self.width else "append"
        if forms == {"same"} and len(self.parts) == self.width:
            return "reorder"
        if "" in forms or _JOINED in forms or len(self.parts) != self.width:
            return "replace"
        return "case" if forms <= _SPELLINGS.keys() else "inflect"


OTHER_INSERTION, OTHER_CHANGE = Tag(0, None), Tag(1, None)
INSIDE = Tag(2, None)
"""On the later tokens of a wider edit."""


def _part(word: str, old: Sequence[str], lexicon: Lexicon) -> Part:
    for name, spell in _SPELLINGS.items():
        for at, token in enumerate(old):
            if spell(token) == word:
                return at, name
    if len(old) > 1 and word == "".join(old).lower():
        return 0, _JOINED
    for at, token in enumerate(old):
        if names := [name for name, form in lexicon.forms_of(token.lower()).items() if form == word]:
            return at, lexicon.class_of(word) if lexicon.class_of(word) in names else names[0]
    return word


def _form(old: Sequence[str], at: int, name: str, lexicon: Lexicon) -> str:
    if name in _SPELLINGS:
        return _SPELLINGS[name](old[at])
    if name == _JOINED:
        return "".join(old).lower()
    form = lexicon.forms_of(old[at].lower()).get(name, "")
    return "" if form == old[at].lower() else form
