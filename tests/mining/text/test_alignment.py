import pytest
from hypothesis import given
from hypothesis import strategies as st

from gecmine.languages import get_language
from mining.text.alignment import Aligner
from mining.text.pairs import PAIRS, AlignedPairs

pytestmark = pytest.mark.usefixtures("either_way")

EN = get_language("en")


def edits(source, target, language=EN):
    return [(" ".join(old), " ".join(new)) for _, _, old, new in Aligner([source], [target], language).edits(0)]


@pytest.mark.parametrize(
    ("source", "target", "expected"),
    [
        ("I went to shopping.", "I went shopping .", [("to", "")]),
        ("He go and she have it", "He goes and she has it", [("go", "goes"), ("have", "has")]),
        ("Ask where is it now", "Ask where it is now", [("is it", "it is")]),
        ("I like very much it", "I like it very much", [("very much it", "it very much")]),
        ("We saw elefant there", "We saw an elephant there", [("", "an"), ("elefant", "elephant")]),
        ("I like every thing", "I like everything", [("every thing", "everything")]),
        ("I enjoy to cook", "I enjoy cooking", [("to cook", "cooking")]),
        ("People left", "The people left", [("", "the")]),
        (
            "Becouse i speak english",
            "Because I speak English",
            [("Becouse", "because"), ("i", "I"), ("english", "English")],
        ),
        ("It rained, we left", "It rained. We left", [(", we", ". We")]),
        ("I THAK YOU", "I THANK YOU", [("THAK", "thank")]),
        ("It came form The the Gazette", "It came from The Gazette", [("form", "from"), ("the", "")]),
        ("It came from the The Gazette", "It came from The Gazette", [("the", "")]),
        ("It came The the Gazette", "It came from The Gazette", [("", "from"), ("the", "")]),
        ("We met at the the station", "We met in the station", [("at", "in"), ("the", "")]),
        ("We met at the the depot", "We met at the station", [("the", ""), ("depot", "station")]),
        ("We saw teh Of Mice of mice play", "We saw the Of Mice play", [("teh", "the"), ("of mice", "")]),
        ("It’s fine.", "It 's fine .", []),
    ],
)
def test_edits(source, target, expected):
    assert edits(source, target) == expected


@pytest.mark.parametrize(
    ("source", "target", "expected"),
    [
        ("Vengo de el cine", "Vengo del cine", [("de el", "del")]),
        ("Es mi vacación", "Es mis vacaciones", [("mi vacación", "mis vacaciones")]),
        ("Voy a estados unidos", "Voy a Estados Unidos", [("estados unidos", "Estados Unidos")]),
        ("Veo mama", "Veo a mamá", [("", "a"), ("mama", "mamá")]),
        ("Es mas dificil", "Es más difícil", [("mas", "más"), ("dificil", "difícil")]),
    ],
)
def test_without_a_module_only_respellings_are_parted_from_their_neighbours(source, target, expected):
    assert edits(source, target, get_language("es")) == expected


SENTENCES = st.lists(st.sampled_from(["a", "the", "cat", "cats", "Cat", "is", "it", ",", "-"]), min_size=1, max_size=12)


@given(SENTENCES, SENTENCES, st.sampled_from(["en", "uk"]))
def test_applying_a_pairs_edits_gives_its_target(source, target, lang):
    source, target = ["so", *source], ["so", *target]
    found = Aligner([" ".join(source)], [" ".join(target)], get_language(lang)).edits(0)
    for start, end, wrong, correct in reversed(found):
        assert source[start:end] == wrong
        source[start:end] = correct
    assert source == target


@given(*[st.text("我的了是在人，", min_size=1, max_size=20)] * 2)
def test_the_same_holds_for_characters(source, target):
    result = list(source)
    for start, end, _, correct in reversed(Aligner([source], [target], get_language("zh")).edits(0)):
        result[start:end] = correct
    assert "".join(result) == target


@pytest.mark.parametrize(
    ("wrong", "right"), [("its", "it's"), ("you're", "your"), ("tents", "a tent"), ("a city", "cities")]
)
def test_halves_that_are_wrong_alone_stay_one_edit(wrong, right):
    [(_, _, old, new)] = Aligner([f"we saw {wrong} there"], [f"we saw {right} there"], get_language("en")).edits(0)
    assert (old, new) == tuple(get_language("en").tokenize(side) for side in (wrong, right))


def test_a_sample_of_a_shard_is_spread_over_all_of_it(demo_workspace):
    [shard] = [path.parent for path in demo_workspace.glob(f"shards/align_pairs/*/{PAIRS}")]
    lines = AlignedPairs.load([shard], "en", limit=32).columns["line"]
    assert (len(lines), lines.min() < 15, lines.max() > 300) == (32, True, True)
