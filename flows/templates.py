"""The part of the pipeline that gets templates: from question sources, and from the pairs."""

import json
from collections.abc import Sequence
from datetime import UTC, datetime
from hashlib import sha256
from pathlib import Path

import pyarrow as pa

from crawlers.collect import check, collect
from crawlers.extraction import merge_templates
from crawlers.records import Harvest
from crawlers.records import Template as Extracted
from crawlers.settings import QuestionSource
from flows.corpus import Corpus
from flows.recipe import Recipe
from flows.runner import Runner
from gecmine.bundle import file_hash
from gecmine.errors import require
from gecmine.languages import get_language
from mining.templates.candidates import list_templates
from mining.templates.ranking import rank_templates
from mining.templates.sites import count_template_sites
from scoring.perplexity import NGRAM
from scoring.templates.actions import Shards, choose_actions
from scoring.templates.falls import Model, sample_sentences, score_by_model, score_by_ngrams, shares
from scoring.templates.matches import Template, match_templates_in_clean, match_templates_in_pairs, store_templates
from scoring.transformer import TransformerScorer
from warehouse.database import write_rows, write_table
from warehouse.workspace import Workspace


def check_questions(recipe: Recipe) -> None:
    """Raise what can be known to be wrong with the question sources and the scorer before any work."""
    for source in recipe.questions:
        check(source, lang=recipe.lang)
    if recipe.questions and recipe.scorer.model != NGRAM:
        TransformerScorer(recipe.scorer)
        if recipe.cluster is None:
            require("transformers", extra="neural")


def mine_templates(
    recipe: Recipe, corpus: Corpus, runner: Runner, workspace: Workspace
) -> tuple[list[Path], list[dict[str, object]]]:
    """The supplies of templates, and the question sources as the manifest lists them."""
    supplies, wanted = [], recipe.templates.from_pairs
    if corpus.aligned and (get_language(recipe.lang).word_starts(()) is not None if wanted is None else wanted):
        supplies.append(_from_pairs(recipe, corpus, runner))
    harvests = collect_questions(recipe, workspace)
    if shards := study_templates(recipe, corpus, harvests, runner, workspace):
        arguments = (shards, corpus.shared, recipe.lang, recipe.templates)
        supplies.insert(0, runner.run("choose actions", choose_actions, *arguments))
    return supplies, [_describe(*both) for both in zip(recipe.questions, harvests, strict=True)]


def _from_pairs(recipe: Recipe, corpus: Corpus, runner: Runner) -> Path:
    listed = runner.run("list templates", list_templates, corpus.aligned, corpus.shared, recipe.lang)
    counted = [
        runner.run("count templates in clean text", count_template_sites, part, listed, recipe.lang)
        for part, _ in corpus.clean_parts
    ]
    return runner.run("rank templates", rank_templates, listed, counted, recipe.lang)


def collect_questions(recipe: Recipe, workspace: Workspace) -> list[Harvest]:
    """A site can change at any time, so this is no cached stage. The crawl itself fetches only what is new."""
    folder = workspace.crawls(recipe.name)
    return [collect(source, folder / source.name, lang=recipe.lang) for source in recipe.questions]


def study_templates(
    recipe: Recipe, corpus: Corpus, harvests: Sequence[Harvest], runner: Runner, workspace: Workspace
) -> Shards | None:
    """Extract the harvests' templates, match them and score them. None if there is no template."""
    if not harvests:
        return None
    lang, shared, most = recipe.lang, corpus.shared, recipe.templates.sentences
    extracted = merge_templates(harvests, lang=lang, settings=recipe.extraction)
    _record(recipe, harvests, extracted, runner)
    quotable, words = {source.name for source in recipe.questions if source.quote}, get_language(lang).words
    templates = [
        Template(
            found.left,
            found.right,
            found.prior,
            sorted({(example.sentence, example.source in quotable) for example in found.examples}),
            found.said_fine,
            found.sources,
        )
        for found in extracted
        if words(found.left) and words(found.right)
    ]
    if not templates:
        return None
    stored = runner.run("store templates", store_templates, templates)
    in_clean = [
        runner.run("match templates in clean text", match_templates_in_clean, part, stored, shared, lang, most)
        for part, _ in corpus.clean_parts
    ]
    in_pairs = [
        runner.run("match templates in pairs", match_templates_in_pairs, shard, stored, shared, lang)
        for shard in corpus.aligned
    ]
    sampled = runner.run("sample sentences", sample_sentences, stored, in_clean, in_pairs, shared, lang, most)
    if recipe.scorer.model == NGRAM:
        scored = [
            runner.run("score templates", score_by_ngrams, sampled, n, shared, lang) for n in shares(len(templates))
        ]
        return Shards(stored, sampled, in_pairs, scored, NGRAM)
    model = Model(TransformerScorer(recipe.scorer).name, recipe.scorer, workspace.root / "cache")
    scored = [runner.run("score templates", score_by_model, sampled, n, model) for n in shares(len(templates))]
    return Shards(stored, sampled, in_pairs, scored, model.name)


def _record(recipe: Recipe, harvests: Sequence[Harvest], extracted: Sequence[Extracted], runner: Runner) -> None:
    named = {question: (found.left, found.right) for found in extracted for question in found.questions}
    for source, harvest in zip(recipe.questions, harvests, strict=True):
        rows = [(q.title, q.address, q.time, *named.get(q, (None, None))) for q in harvest.questions]
        bad = [(row.line, row.reason, row.text[:500].encode(errors="replace").decode()) for row in harvest.bad_rows]
        runner.run("record questions", record_questions, source.name, rows, bad, harvest.notices)


def record_questions(
    out: Path, source: str, rows: Sequence[tuple[str, ...]], bad: Sequence[tuple[int, str, str]], notices: Sequence[str]
) -> None:
    """Hand one source's questions, unreadable rows and notices to the warehouse and the report."""
    if rows:
        title, address, time, left, right = zip(*rows, strict=True)
        texts = {"source": [source] * len(rows), "title": title, "address": address}
        texts |= {"left_part": left, "right_part": right}
        times = [datetime.fromisoformat(text) if text else None for text in time]
        times = [t.astimezone(UTC).replace(tzinfo=None) if t and t.tzinfo else t for t in times]
        columns = {name: pa.array(column, pa.string()) for name, column in texts.items()}
        write_table(out / "questions.parquet", columns | {"time": pa.array(times, pa.timestamp("us"))})
    names = ("stage", "corpus", "line", "reason", "text")
    write_rows(out / "rejections.parquet", names, (("read", source, *row) for row in bad))
    (out / "notes.json").write_text(json.dumps([f"{source}: {notice}" for notice in notices]))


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
