"""Misspellings that no pair has, generated from those that the pairs do have."""

from gecmine import Bundle, Corrector
from gecmine.languages import get_language

ENDING = "ment"
WORDS = sorted(w for w in get_language("en").dictionary() if w.endswith(ENDING) and len(w) > 8)[:70]


def test_slip_of_the_pairs_is_made_in_other_words(mine, tmp_path):
    rows = [f"We saw the {word.removesuffix(ENDING)}mnet.\tWe saw the {word}.\n" for word in WORDS]
    (tmp_path / "pairs.tsv").write_text("source\ttarget\n" + "".join(rows))
    words = [*WORDS, "statement", "treatment", "treatmnets", "basement"]
    lines = [f"We saw the {word} on day {day}." for word in words for day in range(12)]
    (tmp_path / "clean.txt").write_text("\n".join([*lines, *(f"The basemnet is {n} m long." for n in range(5))]))
    (tmp_path / "recipe.toml").write_text(
        "lang = 'en'\nengines = ['rules']\n[arbiter]\nenabled = false\n[[pairs]]\npath = 'pairs.tsv'\n"
        "[[clean]]\npath = 'clean.txt'\n[ngrams]\nhold_back = 0\n[mining]\nmisspellings = 100\n"
    )
    corrector = Corrector.load(Bundle.open(mine(tmp_path / "recipe.toml", tmp_path / "workspace").path))

    assert corrector.correct("We saw the statemnet on day 3.") == "We saw the statement on day 3."
    # One is as near to another word, and the other is in use.
    for text in ("We saw the treatmnet on day 3.", "We saw the basemnet on day 3."):
        assert corrector.correct(text) == text
