"""Each case gives the corrector a rule that would do the harm, so only the guard can stop it."""

import pytest

from gecmine import Bundle, Corrector, Rule
from gecmine.engines import Knowledge
from gecmine.languages import get_language
from gecmine.models.spelling import is_slip
from gecmine.rules.meaning import harm_of


@pytest.fixture(scope="module")
def english(demo_workspace):
    return Bundle.open(demo_workspace / "bundles" / "demo-en").knowledge


def rule_of(text, knowledge):
    sides = (knowledge.language.tokenize(side) for side in text.split("=>"))
    return Rule.between(knowledge.language.code, *sides)


def corrected(rule, text, knowledge):
    return Corrector.from_rules([rule_of(rule, knowledge)], knowledge).correct(text)


@pytest.mark.parametrize(
    ("rule", "text"),
    [
        ("werent => were", "The brakes werent tested."),
        ("oughtnt => ought", "You oughtnt to lift that."),
        ("havnt => haunt", "We havnt the key."),
        ("doesn => does", "It doesn;t matter to me."),
        ("is ready => is not ready", "The report is ready."),
        ("never eat => eat", "We never eat meat."),
        ("anything => nothing", "We found anything useful."),
        ("now => not", "It is now safe."),
        ("not always => always not", "It is not always cold."),
        ("unsafe => safe", "The bridge is unsafe."),
        ("harmless => harmful", "The gas is harmless."),
        ("fifteen => fifty", "Bring fifteen chairs."),
        ("12 => 2", "Take 12 tablets."),
        ("two cats => cats", "We keep two cats."),
        ("tuesday => thursday", "We leave on tuesday."),
        ("tomorrow => today", "The shop opens tomorrow."),
        ("miles => metres", "It is ten miles away."),
        ("5 mg => 5 kg", "Give 5 mg each time."),
        ("mb => MB", "It sends 8 mb each time."),
        ("% off => off", "We took 20% off the price."),
        ("must go => can go", "You must go home."),
        ("Mark => mark", "We met Mark Twain there."),
        ("Joan => John", "We met Joan there."),
        ("works => worked", "My brother works at the port."),
        ("he => they", "Then he left the port."),
        ("iff => if", "It is even iff two divides it."),
        ("we => you", "Now we can leave."),
        ("was => is", "The road was closed."),
        ("she put => she puts", "Then she put it down."),
        ("he leave => he leaves", "They insisted that he leave at once."),
        ("i => I", "The loop adds one to i each time."),
        ("i is => I am", "Here i is the current."),
        ("r => are", "Then r grows with the distance."),
        ("a and => an and", "Both a and b are true."),
        ("was => were", "Once x was known, we stopped."),
        ("I has => I have", "Then Charles I has the crown."),
        ("name => Name", "Hello {name}, and welcome."),
        ("a => an", "You have a %s waiting."),
        ("user => users", "Send it to {{ user }} now."),
        ("die => dye", "Wir haben die Karten gestern gekauft."),
        ("on => in", "Mon frère arrive demain, on ira chercher les valises."),
        ("annual => the annual", "It is in the annual report."),
        ("then => than", "If the box is bigger then we need a van."),
        ("is is => is", "All it is is a box."),
        ("'s is => 's", "My bag is red, and the boy's is blue."),
        ("need => needed", "It is a sign of the town's need to grow."),
        ("leaves => leave", "His will leaves us the house."),
        ("holds => hold", "The drinking can holds a pint."),
        ("your => you", "It was done with all of your might."),
        ("your => you're", "They did not mind your asking."),
        ("its => it's", "We were told of its closing."),
    ],
)
def test_english_that_must_stay(english, rule, text):
    assert corrected(rule, text, english) == text


@pytest.mark.parametrize(
    ("rule", "wrong", "right"),
    [
        ("werent => weren't", "The brakes werent tested.", "The brakes weren't tested."),
        ("doesn;t => doesn't", "It doesn;t matter to me.", "It doesn't matter to me."),
        ("nothng => nothing", "We saw nothng.", "We saw nothing."),
        ("am no sure => am not sure", "I am no sure of it.", "I am not sure of it."),
        ("tomorow => tomorrow", "The shop opens tomorow.", "The shop opens tomorrow."),
        ("hour => hours", "It took two hour.", "It took two hours."),
        ("you => your", "Open you bag.", "Open your bag."),
        ("tuesday => Tuesday", "We leave on tuesday.", "We leave on Tuesday."),
        ("Github => GitHub", "It is on Github now.", "It is on GitHub now."),
        ("work => worked", "Yesterday we work late.", "Yesterday we worked late."),
        ("went => go", "She did not went home.", "She did not go home."),
        ("finish => finished", "We have just finish it.", "We have just finished it."),
        ("he leave => he leaves", "I know that he leave early.", "I know that he leaves early."),
        ("i => I", "Then i went home.", "Then I went home."),
        ("a => an", "It is a orange.", "It is an orange."),
        ("then => than", "If it is bigger then a van, we stop.", "If it is bigger than a van, we stop."),
        ("'s is => 's", "So it's is blue.", "So it's blue."),
        ("is is => is", "The box is is full.", "The box is full."),
        ("leaves => leave", "The bus will leaves at noon.", "The bus will leave at noon."),
        ("your => you", "Then your will see it.", "Then you will see it."),
        ("your => you're", "I see your asking a lot.", "I see you're asking a lot."),
    ],
)
def test_english_that_may_change(english, rule, wrong, right):
    assert corrected(rule, wrong, english) == right


@pytest.mark.parametrize(
    ("lang", "rule", "text", "changes"),
    [
        ("zh", "不能 => 能", "这里不能停车。", False),
        ("zh", "请勿 => 请", "请勿靠近。", False),
        ("zh", "防止发生 => 发生", "要防止发生火灾。", False),
        ("zh", "免遭 => 遭", "这些文物免遭破坏。", False),
        ("zh", "都不 => 不都", "他们都不同意。", False),
        ("zh", "昨 => 今", "他昨天到了。", False),
        ("zh", "期三 => 期五", "星期三放假。", False),
        ("zh", "三 => 两", "他买了三本书。", False),
        ("zh", "公斤 => 斤", "这袋米有十公斤。", False),
        ("zh", "京 => 方", "他住在北京。", False),
        ("zh", "左右 =>", "五位评委会左右结果。", False),
        ("zh", "大概 =>", "大概五位评委会左右结果。", False),
        ("zh", "大概 =>", "大概五十人左右参加。", True),
        ("zh", "不去 => 没去", "他昨天不去。", True),
        ("zh", "二个 => 两个", "我有二个姐姐。", True),
        ("zh", "不断持续 => 持续", "价格不断持续上涨。", True),
        ("zh", "一个问题 => 问题", "这是一个问题。", True),
        ("ja", "ません => ます", "肉は食べません。", False),
        ("ja", "明日 => 今日", "明日、店に行く。", False),
        ("ja", "3 => 5", "本を3冊買った。", False),
        ("ja", "京都 => 東京", "京都に住む。", False),
        ("ja", "を => に", "電車を乗る。", True),
        ("es", "no quiero => quiero", "Yo no quiero salir.", False),
        ("es", "tres => dos", "Tengo tres hijos.", False),
        ("es", "la problema => el problema", "Veo la problema.", True),
        ("es", "sabado => sábado", "Voy el sabado.", True),
        ("es", "ella es => es", "Creo que ella es médica.", False),
        ("es", "nosotros => nosotras", "Luego nosotros comimos.", False),
        ("es", "tú casa => tu casa", "Voy a tú casa.", True),
        ("uk", "не знаю => знаю", "Я не знаю цього.", False),
        ("de", "Hause => Haus", "Das Hause ist alt.", True),
        ("fi", "7 => 8", "Kello on 7.", False),
    ],
)
def test_other_languages(lang, rule, text, changes):
    assert (corrected(rule, text, Knowledge(get_language(lang))) != text) == changes


@pytest.mark.parametrize(
    ("rule", "final", "possible"),
    [
        ("isnt => is", True, True),
        ("Paris => London", True, True),
        ("go => went", False, True),
        ("i => I", False, True),
        ("i am => I am", False, False),
        ("did went => did go", False, False),
        ("depends of => depends on", False, False),
    ],
)
def test_a_rule_s_pattern_shows_what_harm_it_could_do(english, rule, final, possible):
    assert harm_of(rule_of(rule, english), english) == (final, possible)


@pytest.mark.parametrize(
    ("word", "meant", "slip"),
    [
        ("teh", "the", True),
        ("definately", "definitely", True),
        ("fone", "phone", True),
        ("accomodation", "accommodation", True),
        ("enum", "ennui", False),
        ("repo", "reps", False),
        ("mutex", "muted", False),
        ("unhashable", "unshakable", False),
    ],
)
def test_an_unknown_word_is_a_slip_only_if_it_is_very_near(word, meant, slip):
    assert is_slip(word, meant, get_language("en")) == slip


@pytest.mark.parametrize(
    ("text", "corrected"),
    [
        ("I definately, recieve, alot.", "I definitely, receive, a lot."),
        ("No es posible la comunication.", None),
        ("Posible comunication.", None),
    ],
)
def test_several_misspellings_make_no_sentence_foreign(english, text, corrected):
    slips = {"definately": "definitely", "recieve": "receive", "alot": "a lot"}
    slips |= {"posible": "possible", "comunication": "communication"}
    rules = [rule_of(f"{wrong} => {word}", english) for wrong, word in slips.items()]
    assert Corrector.from_rules(rules, english).correct(text) == (corrected or text)


def test_a_character_twice_in_a_quoted_name_is_no_doubled_word(english):
    corrector = Corrector.from_rules([Rule("en", ("<AGAIN>",), (0, 1), ())], english)
    text = "You can read the {}whole guide in 中文文档 if you like."
    assert corrector.correct(text.format("the ")) == text.format("")
