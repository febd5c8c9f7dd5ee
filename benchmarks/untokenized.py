"""M2 sentences as people write them, and back: other correctors expect running text."""

from gecmine.languages import get_language

_ENGLISH = get_language("en")


class Untokenized:
    """One tokenised sentence, written out as `text`."""

    def __init__(self, tokenized: str) -> None:
        chunks: list[list[str]] = []
        quoting = False
        for token in tokenized.split():
            previous = chunks[-1][-1] if chunks else ""
            opened, closes = quoting and previous == '"', quoting and token == '"'
            if chunks and (opened or closes or not _ENGLISH.space_between(previous.lower(), _ENGLISH.fold(token))):
                chunks[-1].append(token)
            else:
                chunks.append([token])
            quoting ^= token == '"'
        self._tokens = {"".join(chunk): chunk for chunk in chunks}
        self.text = " ".join(map("".join, chunks))

    def tokenize(self, corrected: str) -> str:
        """A correction of `text` as tokens. What it leaves alone is split as it was."""
        chunks = (self._tokens.get(chunk) or _ENGLISH.tokenize(chunk) for chunk in corrected.split())
        return " ".join(token for chunk in chunks for token in chunk)
