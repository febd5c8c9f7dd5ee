"""Each word's one class, which the clean text chooses among those that the dictionary allows."""

import pytest

from flows.pipeline import prepare_corpus
from flows.recipe import make_recipe
from flows.running.runner import Runner
from gecmine.text.batch import Batch
from warehouse.workspace import Workspace

AS_VERBS = "They will book it, and we can water it, so she plans more."
AS_NOUNS = "The book is wet, the water was cold, and these plans failed."


@pytest.fixture
def knowledge_of(tmp_path):
    def learn(lines):
        (tmp_path / "clean.txt").write_text("\n".join(f"{line} Day {n}." for n, line in enumerate(lines)))
        recipe = make_recipe({"lang": "en", "clean": [{"path": "clean.txt"}], "ngrams": {"hold_back": 0}}, tmp_path)
        corpus = prepare_corpus(recipe, Runner(Workspace(tmp_path / "workspace").shards))
        return corpus.known.load()

    return learn


@pytest.mark.parametrize(
    ("commoner", "rarer", "classes"),
    [(AS_VERBS, AS_NOUNS, ["VERB", "VERB", "VERB-s"]), (AS_NOUNS, AS_VERBS, ["NOUN", "NOUN", "NOUN-s"])],
)
def test_an_ambiguous_word_gets_the_class_of_its_commoner_use(knowledge_of, commoner, rarer, classes):
    lexicon = knowledge_of([commoner] * 12 + [rarer] * 3).lexicon
    assert [lexicon.class_of(word) for word in ("book", "water", "plans")] == classes
    assert "book" in lexicon.members(f"<{classes[0]}>")
    assert lexicon.form("book", "<VERB-ing>") == "booking"


def test_cues_cannot_give_a_word_a_class_that_the_dictionary_denies_it(knowledge_of):
    lexicon = knowledge_of(["They will ocean it, and we can zorp it."] * 12).lexicon
    assert lexicon.row("zorp") >= 0
    assert [lexicon.class_of(word) for word in ("zorp", "ocean", "oceans")] == ["", "NOUN", "NOUN-s"]


def test_a_token_s_look_outranks_its_word_s_class(knowledge_of):
    knowledge = knowledge_of([AS_NOUNS] * 3)
    classes = knowledge.lexicon.classes(Batch(["Water, Water 12 water zorp"], knowledge.language))
    assert [knowledge.lexicon.class_names[number] for number in classes[1:-1]] == [
        *("<NOUN>", "<PUNCTUATION>", "<NAME>", "<DIGITS>", "<NOUN>", "<UNKNOWN>")
    ]
