import subprocess
import sys

import pytest
from pydantic import ValidationError

from gecmine.errors import GecmineError
from scoring.perplexity import CachedScorer, ScorerSettings


class Lengths:
    def __init__(self, name="lengths"):
        self.name = name
        self.asked = []

    def perplexities(self, sentences):
        if "fail" in sentences:
            raise RuntimeError("killed")
        self.asked += sentences
        return [len(sentence) / 3 for sentence in sentences]


def test_each_model_is_asked_about_each_sentence_once(tmp_path):
    first, again, other = Lengths(), Lengths(), Lengths("other")
    assert CachedScorer(first, tmp_path / "new").perplexities(["a", "it's", "a"]) == [1 / 3, 4 / 3, 1 / 3]
    assert CachedScorer(again, tmp_path / "new").perplexities(["大约", "a"]) == [2 / 3, 1 / 3]
    CachedScorer(other, tmp_path / "new").perplexities(["a"])
    assert (first.asked, again.asked, other.asked) == (["a", "it's"], ["大约"], ["a"])


def test_an_interrupted_call_keeps_what_it_scored(tmp_path):
    sentences = [str(number) for number in range(1000)]
    model = Lengths()
    with pytest.raises(RuntimeError):
        CachedScorer(model, tmp_path).perplexities([*sentences, "fail"])
    assert model.asked
    CachedScorer(model, tmp_path).perplexities(sentences)
    assert model.asked == sentences


def test_processes_share_a_cache(tmp_path):
    script = """
import sys, pathlib, types
from scoring.perplexity import CachedScorer
model = types.SimpleNamespace(name="lengths", perplexities=lambda texts: [len(text) / 3 for text in texts])
for size in range(20):
    CachedScorer(model, pathlib.Path(sys.argv[1])).perplexities(["x" * size, sys.argv[2] * size])
"""
    workers = [subprocess.Popen([sys.executable, "-c", script, tmp_path, letter]) for letter in "abc"]
    assert [worker.wait() for worker in workers] == [0, 0, 0]
    model = Lengths()
    assert CachedScorer(model, tmp_path).perplexities([letter * 18 for letter in "abcx"]) == [6] * 4
    assert model.asked == []


def test_a_damaged_cache_says_what_to_do(tmp_path):
    (tmp_path / "perplexities.sqlite").write_text("rubbish" * 100)
    with pytest.raises(GecmineError, match="delete it"):
        CachedScorer(Lengths(), tmp_path).perplexities(["a"])


def test_settings_tell_local_models_from_names(tmp_path):
    for name in ("ngram", "mine"):
        (tmp_path / name).mkdir()
    found = [ScorerSettings(model=model).relative_to(tmp_path).model for model in ("ngram", "mine", "owner/name")]
    assert found == ["ngram", str(tmp_path / "mine"), "owner/name"]
    with pytest.raises(ValidationError):
        ScorerSettings(device="gpu")
