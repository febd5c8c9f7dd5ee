"""What can be known to be wrong with a recipe before any work."""

from corpora.clean import read_clean
from corpora.pairs import check_pairs
from crawlers.collect import check
from flows.publishing.exports import check_exports
from flows.recipe import Recipe
from gecmine.errors import require
from gecmine.languages import get_language
from scoring.perplexity import NGRAM
from scoring.transformer import TransformerScorer


def check_recipe(recipe: Recipe) -> None:
    get_language(recipe.lang).tokenize("a")
    for source in recipe.pairs:
        for path in source.files():
            check_pairs(path, source, lang=recipe.lang)
    for text in recipe.clean:
        for path in text.files():
            next(iter(read_clean(path, text, lang=recipe.lang, warn=lambda _: None)), None)
    for dev in recipe.dev:
        dev.load()
    for questions in recipe.questions:
        check(questions, lang=recipe.lang)
    if recipe.questions and recipe.scorer.model != NGRAM:
        TransformerScorer(recipe.scorer)
        if recipe.cluster is None:
            require("transformers", extra="neural")
    for trainer in recipe.trainers:
        trainer.checked_files()
    check_exports(recipe.exports, recipe.lang)
