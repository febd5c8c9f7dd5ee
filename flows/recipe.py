"""A recipe: one TOML file that says what to mine, from what, and how to judge it."""

import difflib
import os
import re
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PrivateAttr,
    ValidationError,
    create_model,
    field_validator,
    model_validator,
)

from corpora.files.text import read_text
from corpora.pairs import is_history
from corpora.sources import Source
from crawlers.settings import ExtractionSettings, QuestionSource
from flows.notifying.targets import Target
from flows.publishing.exports import ExportSettings
from flows.publishing.uploads import PublishSettings
from flows.running.cluster import ClusterSettings
from flows.steps.building import BuildSettings
from gecmine.bundle import is_address, name_from
from gecmine.engines import ENGINES
from gecmine.errors import InputError
from gecmine.house.table import EntryError, checked_table
from gecmine.languages import get_language
from gecmine.storage import without_secrets
from mining.engines import TRAINERS
from mining.engines.base import Trainer
from mining.settings import JudgeSettings, LiveSettings, MiningSettings, OutcomeWeights, TeacherSettings
from mining.text.pseudo import PseudoSettings
from scoring.arbiter.settings import ArbiterSettings
from scoring.compacting import COMPACT_ENGINES, CompactSettings
from scoring.gate.settings import GateSettings
from scoring.perplexity import ScorerSettings
from scoring.templates.settings import TemplateSettings
from scoring.tuning import DevSet
from warehouse.frequencies import NgramSettings

_VARIABLE = re.compile(r"\$(?:([A-Z_][A-Z0-9_]*)|\{(\w+)\})")
_PLAIN_NAME = "up to 80 letters, digits, dots, hyphens and underscores, with a letter or a digit first"
_FORMS = {
    "name": _PLAIN_NAME,
    "folder": _PLAIN_NAME,
    "memory_limit": 'an amount with its unit, such as "8GB" or "500MB"',
    "scheduler": 'a host and a port, such as "tcp://10.0.0.5:8786"',
    "device": '"auto", "cpu", "mps", "cuda", or one card such as "cuda:1"',
}
"""In words, what each key that has a pattern takes."""


class PairSource(Source):
    weak: bool = False
    """The pairs count as evidence, but do not show how often a rule is right: nearly all are changed, say."""


_tables: dict[str, Any] = {name: (trainer.Settings, trainer.Settings()) for name, trainer in TRAINERS.items()}
if TYPE_CHECKING:
    _EngineTables = BaseModel
else:
    _EngineTables = create_model("_EngineTables", **_tables)


class Recipe(_EngineTables):
    """Besides these keys, it has a table for each engine's trainer."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    name: str = Field(pattern=r"^\w[\w.-]{0,79}$")
    lang: str
    engines: tuple[str, ...] = ()
    """By default, those that suit the language."""
    workers: int | None = Field(None, ge=1)
    memory_limit: str = Field("8GB", pattern=r"(?i)^\d+(\.\d+)? ?[MGT]i?B$")
    max_rejected: float = Field(0.5, ge=0, le=1)
    """The run stops if a greater share of a file's rows cannot be read or aligned."""
    base: str | None = None
    """A bundle to start from. The recipe's own rules are added to it."""
    hold_back: float = Field(0.1, ge=0, le=0.5)
    """With no dev set, this share of the pairs stands in for one."""
    pairs: tuple[PairSource, ...] = ()
    clean: tuple[Source, ...] = ()
    unlabelled: tuple[Source, ...] = ()
    """Text with errors that nobody has corrected, for the teacher and the judge."""
    questions: tuple[QuestionSource, ...] = ()
    dev: tuple[DevSet, ...] = ()
    replace: dict[str, str] = Field(default_factory=dict)
    """House rules, as "wrong" = "right"."""
    thresholds: dict[str, Annotated[float, Field(ge=0, le=1)]] = Field(default_factory=dict)
    """By engine, or for `arbiter`. Those not given are tuned on the dev sets."""
    ngrams: NgramSettings = NgramSettings()
    mining: MiningSettings = MiningSettings()
    score: OutcomeWeights = OutcomeWeights()
    live: LiveSettings = LiveSettings()
    extraction: ExtractionSettings = ExtractionSettings()
    templates: TemplateSettings = TemplateSettings()
    scorer: ScorerSettings = ScorerSettings()
    pseudo: PseudoSettings = PseudoSettings()
    judge: JudgeSettings = JudgeSettings()
    teacher: TeacherSettings = TeacherSettings()
    arbiter: ArbiterSettings = ArbiterSettings()
    compact: CompactSettings | None = None
    gate: GateSettings = GateSettings()
    cluster: ClusterSettings | None = None
    exports: tuple[ExportSettings, ...] = ()
    publish: PublishSettings | None = None
    notify: tuple[Target, ...] = ()

    _written: dict[str, Any] = PrivateAttr(default_factory=dict)

    @field_validator("lang")
    @classmethod
    def _known_language(cls, code: str) -> str:
        try:
            return get_language(code).code
        except InputError as error:
            raise ValueError(str(error)) from None

    @model_validator(mode="after")
    def _consistent(self) -> "Recipe":
        if unknown := sorted({*self.engines, *self.thresholds.keys() - {"arbiter"}} - set(ENGINES)):
            raise ValueError(f"there is no engine {unknown[0]!r}. Choose from: {', '.join(ENGINES)}")
        if not (self.pairs or self.questions or self.clean or self.replace):
            raise ValueError("there is nothing to mine. Add a [[pairs]] table with a path")
        names = [source.name for source in self.questions]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise ValueError(f"two [[questions]] are called {twice!r}. Give each a name of its own")
        for table in ("judge", "teacher"):
            if getattr(self, table).enabled and ("tagger" not in self.engine_names or self.base):
                raise ValueError(f'the {table} is the tagger. Add "tagger" to engines, in a recipe without a base')
        if self.teacher.enabled and not self.unlabelled:
            raise ValueError("the teacher has no text to correct. Add an [[unlabelled]] table with a path")
        if self.compact and (self.base or set(self.engine_names) - set(COMPACT_ENGINES)):
            raise ValueError('a compact bundle has no base, and no other engines than ["rules", "speller"]')
        return self

    @property
    def engine_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(("rules", *(self.engines or get_language(self.lang).engines))))

    @property
    def trainers(self) -> list[Trainer[Any]]:
        """With a base, its engines and its arbiter serve as they are."""
        return [TRAINERS[name](getattr(self, name)) for name in self.engine_names if name != "rules" and not self.base]

    @property
    def trains_arbiter(self) -> bool:
        """The paper's miner has no folds, and an arbiter trained on a rule's own evidence would trust it blindly."""
        return self.arbiter.enabled and self.mining.has_folds and not (self.base or self.compact)

    @property
    def has_history(self) -> bool:
        return any(is_history(path, source, self.lang) for source in self.pairs for path in source.files(pairs=True))

    @property
    def written(self) -> dict[str, Any]:
        """The recipe as its author wrote it, for the manifest."""
        return self._written

    @property
    def building(self) -> BuildSettings:
        described = {"name": self.name, "recipe": self.written}
        tuning = self.dev, self.thresholds, self.gate.budget, self.arbiter.passes
        return BuildSettings(described, *tuning, self.mining, self.compact)


def load_recipe(path: Path) -> Recipe:
    text = read_text(path)
    try:
        table = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"this is not valid TOML: {error}", path) from None
    return make_recipe(table, path.absolute().parent, origin=path, text=text)


def make_recipe(table: dict[str, Any], folder: Path, *, origin: Path | None = None, text: str = "") -> Recipe:
    """Validate a recipe's tables. Its paths are relative to `folder`, and may use environment variables."""
    try:
        checked_table(table.get("replace", {}))
    except EntryError as error:
        raise InputError(str(error), origin, error.line_in(text)) from None
    try:
        recipe: Recipe = _resolved(Recipe.model_validate({"name": table.get("lang", "")} | table), folder, origin)
    except ValidationError as error:
        problems = sorted(
            error.errors(), key=lambda found: (found["type"] != "extra_forbidden", found["loc"] == ("name",))
        )
        keys = [str(key) for key in problems[0]["loc"] if not isinstance(key, int)]
        raise InputError(_explain(problems[0], keys), origin, _line_of(keys, text)) from None
    texts = ("pairs", "clean", "unlabelled")
    sources = {key: tuple(one.relative_to(folder) for one in getattr(recipe, key)) for key in texts}
    models = {key: getattr(recipe, key).relative_to(folder) for key in ("scorer", "tagger")}
    places: dict[str, Any] = {}
    # A manifest travels. Where to is no part of the bundle, and a webhook's address is a secret.
    written = {key: value for key, value in table.items() if key not in ("publish", "notify")}
    if recipe.base:
        places["base"] = name_from(folder, _expanded(recipe.base, origin))
        written["base"] = without_secrets(recipe.base)
    if recipe.publish:
        to = _expanded(recipe.publish.to, origin)
        places["publish"] = PublishSettings(to=to if is_address(to) else str(folder / Path(to).expanduser()))
    recipe = recipe.model_copy(update=sources | models | places)
    recipe._written = written
    return recipe


def _explain(problem: Any, keys: list[str]) -> str:
    key = ".".join(keys)
    if problem["type"] == "extra_forbidden":
        schema = Recipe.model_json_schema()
        known = {name for model in (schema, *schema["$defs"].values()) for name in model.get("properties", ())}
        close = difflib.get_close_matches(keys[-1], sorted(known - {keys[-1]}), 1)
        return f"unknown key {key!r}. " + (
            f"Did you mean {close[0]!r}?" if close else "Remove it, or move it to its table."
        )
    if problem["type"] == "missing":
        return f"the key {key!r} is missing. Add it."
    if problem["type"] in ("string_pattern_mismatch", "string_type") and keys[-1] in _FORMS:
        return f"{key} cannot be {problem['input']!r}. Give {_FORMS[keys[-1]]}."
    if problem["type"] == "tuple_type" and len(keys) == 1 and isinstance(problem["input"], dict):
        return f"write [[{key}]], with double brackets, before each of these tables."
    if problem["type"] == "tuple_type":
        return f"{key} takes a list, in square brackets."
    if keys[:1] == ["notify"] and problem["type"] in ("model_type", "string_type"):
        return 'write [[notify]], and under it one webhook = "ADDRESS" or block = "TYPE/NAME".'
    if problem["type"] in ("model_type", "dict_type", "model_attributes_type"):
        return f"{key} takes a table of keys, not {problem['input']!r}."
    if problem["type"] == "union_tag_invalid":
        return f"{key} has no kind {problem['ctx']['tag']!r}. Choose from: {problem['ctx']['expected_tags']}."
    if problem["msg"].startswith("Input should be "):
        wanted = problem["msg"].removeprefix("Input should be ").partition(", unable")[0]
        wanted = wanted.replace("a valid boolean", "true or false")
        return f"{key} cannot be {problem['input']!r}. It should be {wanted}."
    return f"{key + ': ' if key else ''}{problem['msg'].removeprefix('Value error, ')}"


def _line_of(keys: list[str], text: str) -> int | None:
    """The line that sets a key, looked for from its table's header on."""
    at = None
    for key in keys:
        found = re.compile(rf"^[ \t]*\[*(?:\w+\.)*{re.escape(key)}[ \t]*[=\]]", re.MULTILINE).search(text, at or 0)
        at = found.start() if found else at
    return None if at is None else text.count("\n", 0, at) + 1


def _expanded(text: str, origin: Path | None) -> str:
    """A path or an address, with the values of its environment variables."""

    def expand(match: re.Match[str]) -> str:
        name = match[1] or match[2]
        if not (value := os.environ.get(name)):
            raise InputError(f"the path {text} needs the environment variable {name}. Set it.", origin)
        return str(Path(value).absolute()) if match.start() == 0 and not is_address(value) else value

    return _VARIABLE.sub(expand, text)


def _resolved(value: Any, folder: Path, origin: Path | None) -> Any:
    if isinstance(value, Path):
        return folder / (value if (folder / value).exists() else Path(_expanded(str(value), origin)).expanduser())
    if isinstance(value, BaseModel):
        return value.model_copy(update={name: _resolved(field, folder, origin) for name, field in value})
    if isinstance(value, tuple | list):
        return type(value)(_resolved(item, folder, origin) for item in value)
    return value
