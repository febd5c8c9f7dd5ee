"""Chinese: a character is a token, and traditional script is compared as simplified."""

import re
from collections.abc import Sequence
from functools import cache
from itertools import accumulate
from typing import Any

from gecmine.languages.base import ADDRESS, UnspacedLanguage

_CHUNK = re.compile(rf"[一-鿿]|{ADDRESS}|[0-9０-９]+(?:[.．][0-9０-９]+)?|[A-Za-zＡ-Ｚａ-ｚ]+|\S")


@cache
def _converter(direction: str) -> Any:
    import opencc

    return opencc.OpenCC(direction)


class Chinese(UnspacedLanguage):
    fillers = ("某些", "事物", "它")

    def chunks(self, text: str) -> list[str]:
        return _CHUNK.findall(text)

    def normalize(self, token: str) -> str:
        plain = super().normalize(token)
        return plain if plain.isascii() else str(_converter("t2s").convert(plain))

    def restyle(self, replacement: str, text: str) -> str:
        text = text.encode("utf-8", "replace").decode()
        simplified = _converter("t2s").convert(text)
        if simplified == text:
            return replacement
        changed = sum(a != b for a, b in zip(text, simplified, strict=False))
        unchanged = sum(a != b for a, b in zip(text, _converter("s2tw").convert(text), strict=False))
        return str(_converter("s2tw").convert(replacement)) if changed > unchanged else replacement

    def word_starts(self, tokens: Sequence[str]) -> frozenset[int]:
        import rjieba

        edges = {0, *accumulate(map(len, rjieba.cut("".join(tokens), False)))}
        return frozenset(index for index, at in enumerate([0, *accumulate(map(len, tokens))]) if at in edges)
