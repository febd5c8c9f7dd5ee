import pytest

from gecmine import Bundle, Corrector, InputError
from gecmine.categories import of_edit
from gecmine.engines import Knowledge
from gecmine.languages import get_language

ENGLISH = {
    "spelling": "recieve>receive|alot>a lot|dont>don't|Wich>Which|teh>the",
    "grammar": "of>on|a>an|>the |to >|helps>help|childrens>children|buyed>bought|like also>also like|is>are"
    "|The nature>Nature|to play>playing",
    "punctuation": ">,|,>|, and>. And|well known>well-known",
    "casing": "i>I|Mother>mother",
    "word choice": "make>take|big>large|affect>effect",
}


@pytest.fixture(scope="module")
def bundle(demo_workspace):
    return Bundle.open(demo_workspace / "bundles" / "demo-en")


@pytest.mark.parametrize("category", ENGLISH)
def test_an_english_edit_has_its_category(bundle, category):
    found = {edit: of_edit(*edit.split(">"), bundle.knowledge) for edit in ENGLISH[category].split("|")}
    assert found == dict.fromkeys(found, category)


def test_a_chinese_edit_has_its_category():
    edits = {
        "在>再": "spelling",
        "的>得": "grammar",
        "左右>": "grammar",
        "。>？": "punctuation",
        "知道>认识": "word choice",
    }
    assert {edit: of_edit(*edit.split(">"), Knowledge(get_language("zh"))) for edit in edits} == edits


def test_categories_are_switched_off(bundle):
    text = "It depends of what monday can recieve."
    assert [each.category for each in Corrector.load(bundle).check(text)] == ["grammar", "casing", "spelling"]
    corrector = Corrector.load(bundle, disable_categories=["punctuation", "casing", "word-choice"])
    assert corrector.correct(text) == "It depends on what monday can receive."
    with pytest.raises(InputError, match="no category 'style'"):
        Corrector.load(bundle, disable_categories="style")


def test_fluent_writers_get_the_careful_threshold(bundle):
    text = "It depends of what we recieve."
    low, high = sorted(each.confidence for each in Corrector.load(bundle).check(text))

    def found(audience, **thresholds):
        own = Bundle(bundle.folder, bundle.manifest | {"engines": {"rules": thresholds}})
        return len(Corrector.load(own, audience=audience).check(text))

    between = (low + high) / 2
    assert [found(audience, threshold=0.1, careful=between) for audience in ("learner", "fluent")] == [2, 1]
    # An older bundle has no careful threshold.
    assert [found(audience, threshold=2 * between - 1) for audience in ("learner", "fluent")] == [2, 1]
    with pytest.raises(InputError, match="no audience"):
        found("child", threshold=0.5)
