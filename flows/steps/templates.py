"""The steps from question sources to templates with their actions."""

import json
from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from corpora.templates import Template
from crawlers.collect import collect
from crawlers.extraction import Extractor, merge_templates
from crawlers.records import Harvest
from crawlers.settings import ExtractionSettings, QuestionSource
from flows.running.runner import Runner, step
from gecmine.bundle import file_hash
from gecmine.languages import get_language
from mining.text.corpus import Corpus
from scoring.perplexity import NGRAM, ScorerSettings
from scoring.templates.actions import Shards, choose_actions
from scoring.templates.matches import match_templates_in_clean, match_templates_in_pairs, store_templates
from scoring.templates.sentences import sample_sentences, score_by_model, score_by_ngrams, shares
from scoring.templates.settings import TemplateSettings
from scoring.transformer import Model
from warehouse.questions import record_questions
from warehouse.shards import CLUSTER, GPU


class Extracted(NamedTuple):
    templates: Sequence[Template] = ()
    sources: Sequence[dict[str, object]] = ()
    """As the manifest lists them."""


@step("crawl", foreground=True)
def crawl(runner: Runner, sources: Sequence[QuestionSource], lang: str, folder: Path) -> list[Harvest]:
    """Gather each source's questions. A site can change at any time, so this always looks for what is new."""
    harvests = [collect(source, folder / source.name, lang=lang) for source in sources]
    for harvest in harvests:
        if harvest.stopped:
            runner.fail(f"{harvest.source}: {' '.join(harvest.notices)}")
    return harvests


@step("extract templates")
def extract(
    runner: Runner,
    harvests: Sequence[Harvest],
    sources: Sequence[QuestionSource],
    lang: str,
    settings: ExtractionSettings,
) -> Extracted:
    """Find the templates that the questions name."""
    extractor, words = Extractor(lang, settings), get_language(lang).words
    for harvest in harvests:
        rows = [(q.title, q.address, q.time, *(extractor.extract(q.title) or (None, None))) for q in harvest.questions]
        inputs = (harvest.source, rows, harvest.bad_rows, harvest.notices)
        runner.run("record questions", record_questions, *inputs, about=harvest.source)
    quotable = {source.name for source in sources if source.quote}
    merged = merge_templates(harvests, lang=lang, settings=settings, quotable=quotable)
    templates = [template for template in merged if words(template.left) and words(template.right)]
    return Extracted(templates, list(map(_describe, sources, harvests)))


@step("score templates")
def score_templates(
    runner: Runner, found: Extracted, corpus: Corpus, settings: TemplateSettings, scorer: ScorerSettings, cache: Path
) -> list[Path]:
    """Choose each template's action. Gives the stage output with their rules, if there is any template."""
    if not found.templates:
        return []
    shards = study_templates(runner, found.templates, corpus, settings.sentences, scorer, cache)
    return [runner.run("choose actions", choose_actions, shards, corpus.known, settings)]


def study_templates(
    runner: Runner, templates: Sequence[Template], corpus: Corpus, most: int, scorer: ScorerSettings, cache: Path
) -> Shards:
    """Match the templates, and score up to `most` sentences of each."""
    known = corpus.known
    stored = runner.run("store templates", store_templates, templates)
    in_clean = [
        runner.run("match templates", match_templates_in_clean, part, stored, known, most, on=CLUSTER)
        for part, _ in corpus.clean_parts
    ]
    in_pairs = [
        runner.run("match templates", match_templates_in_pairs, shard, stored, known, on=CLUSTER)
        for shard in corpus.aligned
    ]
    sampled = runner.run("sample sentences", sample_sentences, stored, in_clean, in_pairs, known, most)
    numbered = {f"{share + 1}/{len(shares(len(templates)))}": share for share in shares(len(templates))}
    if not (model := Model.of(scorer, cache)):
        scored = [
            runner.run("score sentences", score_by_ngrams, sampled, share, known, on=CLUSTER, about=about)
            for about, share in numbered.items()
        ]
        return Shards(stored, sampled, in_pairs, scored, NGRAM)
    scored = [
        runner.run("score sentences", score_by_model, sampled, share, model, on=GPU, about=about)
        for about, share in numbered.items()
    ]
    return Shards(stored, sampled, in_pairs, scored, model.name)


def _describe(source: QuestionSource, harvest: Harvest) -> dict[str, object]:
    """A file is known by its bytes; a site or a folder by what its questions say, wherever and whenever they did."""
    path = getattr(source, "path", None)
    if path and path.is_file():
        digest = file_hash(path)
    else:
        digest = sha256(
            json.dumps(sorted({(q.title, q.body, q.answer) for q in harvest.questions})).encode()
        ).hexdigest()
    place = {"name": source.name, "file": path.name if path else None}
    return place | {"sha256": digest, "licence": source.licence, "quote": source.quote}
