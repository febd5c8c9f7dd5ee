"""A Stack Exchange dump's Posts.xml, read as a stream."""

import re
from dataclasses import replace
from datetime import UTC, datetime
from xml.parsers import expat

from corpora.files.text import TextStream
from corpora.files.xml import well_formed
from corpora.records import bad_row
from crawlers.pages import plain_text
from crawlers.records import Harvest, Question
from crawlers.settings import PostsSource
from crawlers.state import timestamp
from gecmine.errors import InputError

# The opening of a post holds its example or its verdict, and a dump has hundreds of thousands of posts.
KEPT_CHARACTERS = 1000


def read_posts(source: PostsSource, *, lang: str) -> Harvest:
    return _Dump(source).read(lang)


class _Dump:
    def __init__(self, source: PostsSource) -> None:
        self._source = source
        self._harvest = Harvest(source.name)
        self._questions: dict[str, Question] = {}
        self._accepted: set[str] = set()
        self._best_answer: dict[str, tuple[bool, int]] = {}
        self._is_dump = False
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._element
        self._parser.EntityDeclHandler = self._refuse_entity

    def read(self, lang: str) -> Harvest:
        try:
            for block in well_formed(TextStream(self._source.path, lang=lang).blocks()):
                self._parser.Parse(block)
            self._parser.Parse("", True)
        except expat.ExpatError as error:
            problem = f"the XML is cut off or damaged ({expat.ErrorString(error.code)})"
            if not self._questions:
                raise InputError(f"{problem}. Give a dump's Posts.xml", self._source.path, error.lineno) from error
            self._harvest.bad_rows.append(bad_row(error.lineno, "damaged XML", problem))
            self._harvest.notices.append(f"stopped at line {error.lineno}: {problem}. The posts before it are kept")
            self._harvest.stopped = True
        if not self._questions:
            self._harvest.notices.append("the dump holds no question" + " with these tags" * bool(self._source.tagged))
        self._harvest.questions = list(self._questions.values())
        return self._harvest

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise InputError(
            f"the file declares the XML entity '{name}'. Entity expansion is refused, and no real dump needs it",
            self._source.path,
            self._parser.CurrentLineNumber,
        )

    def _element(self, name: str, row: dict[str, str]) -> None:
        if not self._is_dump and name != "posts":
            raise InputError(f"this XML holds <{name}>, not <posts>. Give the dump's Posts.xml", self._source.path)
        self._is_dump = True
        try:
            if row.get("PostTypeId") == "1":
                self._question(row)
            elif row.get("PostTypeId") == "2" and row.get("ParentId") in self._questions:
                self._answer(row)
        except (KeyError, ValueError, OverflowError):
            text = f"Id={row.get('Id')} Title={row.get('Title')}"
            self._harvest.bad_rows.append(bad_row(self._parser.CurrentLineNumber, "missing or unreadable value", text))

    def _question(self, row: dict[str, str]) -> None:
        source = self._source
        if source.tagged and set(source.tagged).isdisjoint(re.findall(r"[^<>|]+", row.get("Tags", ""))):
            return
        asked = datetime.fromisoformat(row["CreationDate"]) if "CreationDate" in row else None
        place = f"{source.address.rstrip('/')}/q/" if source.address else f"{source.path.name}#"
        self._questions[row["Id"]] = Question(
            title=row["Title"],
            body=_opening(row),
            address=place + row["Id"],
            time=timestamp(asked.replace(tzinfo=asked.tzinfo or UTC).timestamp()) if asked else None,
            source=source.name,
        )
        if "AcceptedAnswerId" in row:
            self._accepted.add(row["AcceptedAnswerId"])

    def _answer(self, row: dict[str, str]) -> None:
        question = row["ParentId"]
        rank = row["Id"] in self._accepted, int(row.get("Score", 0))
        if question not in self._best_answer or rank > self._best_answer[question]:
            self._best_answer[question] = rank
            self._questions[question] = replace(self._questions[question], answer=_opening(row))


def _opening(row: dict[str, str]) -> str:
    return plain_text(row.get("Body", "")[: 2 * KEPT_CHARACTERS])[:KEPT_CHARACTERS]
