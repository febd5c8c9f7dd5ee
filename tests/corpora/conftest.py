import pytest

from corpora.pairs import check_pairs, read_pairs
from corpora.records import BadRow, Pair
from corpora.sources import Source


class Reading:
    """All that reading one file gave."""

    def __init__(self, path, lang, settings):
        source = Source(path=path, **settings)
        self.warnings = []
        check_pairs(path, source, lang=lang)
        self.records = list(read_pairs(path, source, lang=lang, warn=self.warnings.append))
        self.pairs = [(record.source, *record.targets) for record in self.records if isinstance(record, Pair)]
        self.rejected = [(record.line, record.reason) for record in self.records if isinstance(record, BadRow)]


@pytest.fixture
def read(write):
    """Read a path, or write `content` under a name and read that."""

    def read(name, content=None, *, lang=None, **settings):
        return Reading(name if content is None else write(name, content), lang, settings)

    return read
