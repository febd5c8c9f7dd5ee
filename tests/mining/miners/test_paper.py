from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from gecmine import Corrector
from mining.miners.paper import apply_rule, condense, feasible_rules, involved_words, patterns, rank

WRONG = ["I", "still", "don't", "know", "where", "is", "it", "in", "the", "movie"]
CORRECT = ["I", "still", "don't", "understand", "where", "it", "is", "in", "the", "movie"]


def words(text):
    return tuple(text.split())


def test_the_words_involved_in_every_optimal_alignment():
    assert involved_words(WRONG, CORRECT) == {"is", "it", "know", "understand"}


def test_the_candidates_of_table_3():
    expected = (
        "don't know|know where|where is|is it|it in|still don't know|don't know where|know where is|where is it|"
        "is it in|it in the|I still don't know|still don't know where|don't know where is|know where is it|"
        "where is it in|is it in the|it in the movie"
    )
    assert patterns(WRONG, involved_words(WRONG, CORRECT)) == set(map(words, expected.split("|")))


def test_only_a_rule_that_gives_the_whole_correction_is_feasible():
    assert feasible_rules(WRONG, CORRECT) == {(words("know where is it"), words("understand where it is"))}
    assert (words("I with him had dinner")[1:], words("had dinner with him")) in feasible_rules(
        words("I with him had dinner"), words("I had dinner with him")
    )


@given(*[st.lists(st.sampled_from("abcd"), min_size=2, max_size=8)] * 2)
def test_feasible_rules_turn_the_sentence_into_its_correction(wrong, correct):
    assert all(apply_rule(rule, wrong) == tuple(correct) for rule in feasible_rules(wrong, correct))


def test_condensing_by_table_5():
    table = {"worry": 1446, "worry about": 225, "am worry": 206, "am worry about": 3, "I am worry about": 1}
    rule = words("I am worry about"), words("I am worried about")
    condensed = condense(rule, lambda pattern: table.get(" ".join(pattern), 99), 5)
    assert condensed == (words("am worry about"), words("am worried about"))


def test_the_subject_is_condensed_away():
    wrong = words("I went to shopping and had dinner with my friend yesterday")
    rule = words("I went to shopping"), words("I went shopping")
    assert rule in feasible_rules(wrong, tuple(word for word in wrong if word != "to"))
    rare = {words("went to shopping")}
    assert condense(rule, lambda pattern: 0 if pattern in rare else 99, 5) == (rule[0][1:], rule[1][1:])


def test_both_rankings():
    rare, common = (("a",), ("b",)), (("c",), ("d",))
    covered, frequency = Counter({rare: 1, common: 9}), {("a",): 0, ("c",): 10}.get
    assert rank(covered, frequency, "frequency") == [rare, common]
    assert rank(covered, frequency, "coverage") == [common, rare]


def test_a_recipe_selects_the_method(mine, sample, tmp_path):
    recipe = tmp_path / "paper.toml"
    recipe.write_text(f"lang = 'en'\n[[pairs]]\npath = '{sample}/en-pairs.tsv'\n[mining]\nmethod = 'paper'\n")
    corrector = Corrector.load(mine(recipe, tmp_path).path)
    assert corrector.correct("It depends of you.") == "It depends on you."
