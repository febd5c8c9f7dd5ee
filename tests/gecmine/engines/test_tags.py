"""The tagger's tags, and the pieces that its encoder reads."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gecmine import Bundle
from gecmine.engines.tagger.pieces import Splitter, sentences_of
from gecmine.engines.tagger.tags import Tag
from gecmine.languages import get_language
from gecmine.text.batch import Batch

tokenizers = pytest.importorskip("tokenizers")


@pytest.fixture(scope="module")
def lexicon(demo_workspace):
    return Bundle.open(demo_workspace / "bundles/demo-en").knowledge.lexicon


@pytest.mark.parametrize(
    ("old", "new", "other", "expected", "kind"),
    [
        ("", "to", "", "to", "append"),
        ("the", "", "a", "", "delete"),
        ("of", "on", "in", "on", "replace"),
        ("of", "on", "on", None, "replace"),
        ("go", "goes", "write", "writes", "inflect"),
        ("go", "goes", "of", None, "inflect"),
        ("monday", "Monday", "paris", "Paris", "case"),
        (", we", ". We", ", they", ". They", "replace"),
        ("is it", "it is", "are you", "you are", "reorder"),
        ("every day", "everyday", "some times", "sometimes", "replace"),
    ],
)
def test_a_tag_makes_its_edit_and_the_like_of_other_words(lexicon, old, new, other, expected, kind):
    tag = Tag.of(old.split(), new.split(), lexicon)
    assert (tag.replacement(old.split(), lexicon), tag.replacement(other.split(), lexicon)) == (new, expected)
    assert tag.kind == kind


def bytewise(lang, longest):
    alphabet = ["<s>", "</s>", *sorted(tokenizers.pre_tokenizers.ByteLevel.alphabet())]
    tokenizer = tokenizers.Tokenizer(tokenizers.models.BPE({c: at for at, c in enumerate(alphabet)}, []))
    tokenizer.add_special_tokens(alphabet[:2])
    tokenizer.pre_tokenizer = tokenizers.pre_tokenizers.ByteLevel(add_prefix_space=False)
    tokenizer.post_processor = tokenizers.processors.RobertaProcessing(("</s>", 1), ("<s>", 0), trim_offsets=False)
    return Splitter(tokenizer, get_language(lang), longest)


def test_a_slot_has_its_tokens_first_and_last_piece_and_the_one_before():
    splitter = bytewise("en", 50)
    [window] = splitter.windows(("We", "do", "n't", "."))
    pieces = [[splitter.tokenizer.id_to_token(piece) for piece in window.ids[slot]] for slot in window.slots]
    assert pieces == [["<s>", "W", "e"], ["e", "d", "o"], ["o", "n", "t"], ["t", ".", "."], [".", "</s>", "</s>"]]


def test_characters_in_one_piece_have_slots_that_differ():
    pieces = ["<s>", "</s>", "▁", "科学", "很", "难"]
    tokenizer = tokenizers.Tokenizer(tokenizers.models.Unigram([(piece, -1.0) for piece in pieces], unk_id=0))
    tokenizer.pre_tokenizer = tokenizers.pre_tokenizers.Metaspace()
    tokenizer.post_processor = tokenizers.processors.RobertaProcessing(("</s>", 1), ("<s>", 0), trim_offsets=False)
    [window] = Splitter(tokenizer, get_language("zh"), 50).windows(tuple("科学很难"))
    assert [pieces[piece] for piece in window.ids] == ["<s>", "▁", "科学", "很", "难", "</s>"]
    assert window.slots.tolist() == [[0, 2, 0], [0, 0, 2], [2, 3, 3], [3, 4, 4], [4, 5, 5]]


@given(st.text(st.characters() | st.sampled_from(" ab.<s>"), max_size=300), st.sampled_from(["en", "zh"]))
def test_any_text_has_a_slot_a_token_in_windows_that_fit(text, lang):
    splitter = bytewise(lang, 20)
    for tokens in sentences_of(Batch([text], get_language(lang))):
        windows = splitter.windows(tokens)
        assert sum(len(window.slots) for window in windows) == len(tokens) + 1
        assert all(len(ids) <= 20 and np.all((slots >= 0) & (slots < len(ids))) for ids, slots in windows)
