import json

import language_tool_python
import pytest

from gecmine import Corrector
from workbench.server.texts import LONGEST_TEXT

TEXT = "🙂 It depends of you.\r\n𠮷🙂 We went to shopping. The shop was shut becouse of rain. I listen music."


def check(server, **fields):
    response = server.ask("POST", "/v2/check", data={"language": "en-US", **fields})
    assert response.ok, response.text
    return response.json()["matches"]


def applied(text, matches):
    """Take every match, counting in UTF-16 units as plug-ins do."""
    units = text.encode("utf-16-le")
    for match in reversed(matches):
        start, end = 2 * match["offset"], 2 * (match["offset"] + match["length"])
        units = units[:start] + match["replacements"][0]["value"].encode("utf-16-le") + units[end:]
    return units.decode("utf-16-le")


def test_a_real_client_gets_the_correctors_suggestions(start, sample, monkeypatch):
    server = start(widen_insertions=False)
    monkeypatch.setenv("no_proxy", "*")
    corrector = Corrector.load(server.workspace.registry.path("demo-en"))
    sources = [line.split("\t")[0] for line in (sample / "en-dev.tsv").read_text(encoding="utf-8").splitlines()]
    with language_tool_python.LanguageTool("en-US", remote_server=server.url, host="127.0.0.1") as tool:
        for text in (TEXT, " ".join(sources)):
            expected = [(s.start, s.end, [s.replacement], s.rule_id) for s in corrector.check(text)]
            assert len(expected) >= 4
            assert [
                (m.offset, m.offset + m.error_length, m.replacements, m.rule_id) for m in tool.check(text)
            ] == expected
            assert tool.correct(text) == corrector.correct(text)
        tool.disabled_rules = {corrector.check(TEXT)[0].rule_id}
        assert len(tool.check(TEXT)) == len(corrector.check(TEXT)) - 1


@pytest.mark.parametrize("widen", [False, True])
def test_offsets_count_utf16_units(start, widen):
    server = start(widen_insertions=widen)
    matches = check(server, text=TEXT)
    assert applied(TEXT, matches) == Corrector.load(server.workspace.registry.path("demo-en")).correct(TEXT)
    assert all(match["length"] for match in matches) == widen
    context = matches[0]["context"]
    assert applied(context["text"], [matches[0] | context]).startswith("🙂 It depends on you.")


def test_annotated_text_keeps_its_markup(server):
    def corrected(*pieces):
        annotation = [
            {"markup": piece, "interpretAs": {"<p>": "\n\n", "&nbsp;": " "}.get(piece, "")}
            if piece[0] in "<&"
            else {"text": piece}
            for piece in pieces
        ]
        return applied("".join(pieces), check(server, data=json.dumps({"annotation": annotation})))

    assert corrected("<a 🙂>", "Hi", "<p>", "It", "&nbsp;", "depends ", "<b>", "o", "f", "</b>", " you.") == (
        "<a 🙂>Hi<p>It&nbsp;depends <b>on</b> you."
    )
    assert corrected("We went ", "<b>", "to", "</b>", " shopping.") == "We went <b></b> shopping."
    assert corrected("It depends o", "<b>", "f you.") == "It depends o<b>f you."
    assert check(server, data=json.dumps({"text": TEXT})) == check(server, text=TEXT)
    assert check(server, data='{"annotation": []}') == check(server, text="") == []


def test_one_line_break_is_a_space_and_two_end_a_paragraph(server):
    text = "It depends\nof you, and we like\r\nalso it. It depends\n\nof you."
    assert (
        applied(text, check(server, text=text)) == "It depends\non you, and we also\r\nlike it. It depends\n\nof you."
    )


def test_categories_are_named_and_switched_as_in_languagetool(server):
    def categories(**fields):
        matches = check(server, text="It depends of what monday can recieve.", **fields)
        return [match["rule"]["category"]["id"] for match in matches]

    assert categories() == ["GRAMMAR", "CASING", "TYPOS"]
    assert categories(disabledCategories="TYPOS,CASING") == ["GRAMMAR"]
    assert categories(enabledCategories="TYPOS", enabledOnly="true") == ["TYPOS"]


def test_the_language_picks_the_bundle(server):
    assert {"en", "en-US", "zh-CN"} <= {language["longCode"] for language in server.get("/v2/languages")}
    for language in ("zh-CN", "zh", "auto"):
        assert applied("他大约九岁左右。", check(server, language=language, text="他大约九岁左右。")) == "他大约九岁。"
    for language in ("en_GB", "demo-en", "auto"):
        assert len(server.get("/v2/check", language=language, text="It depends of you.")["matches"]) == 1


def test_wrong_requests_are_explained(server):
    for fields, status, words in (
        ({"language": "en"}, 400, "'text' or 'data'"),
        ({"text": "a"}, 400, "'language' is missing"),
        ({"text": "a", "language": "fr"}, 400, "It has: en, zh"),
        ({"data": "[" * 5000, "language": "en"}, 400, "must be JSON"),
        ({"data": '{"annotation": [{"text": 1}]}', "language": "en"}, 400, "must be JSON"),
        ({"text": "a" * (LONGEST_TEXT + 1), "language": "en"}, 413, "50,000"),
        ({"data": json.dumps({"text": "a" * (LONGEST_TEXT + 1)}), "language": "en"}, 413, "50,000"),
    ):
        response = server.ask("POST", "/v2/check", data=fields)
        assert (response.status_code, words in response.text) == (status, True), response.text
    assert check(server, text="🙂" * LONGEST_TEXT) == []


def test_promoted_versions_are_served_without_a_restart_and_a_damaged_one_is_not(server, mine, sample):
    registry, text = server.workspace.registry, "It depends of you."
    [match] = check(server, text=text)
    server.ask("POST", f"/api/rules/{match['rule']['id']}/reviews", json={"reviewer": "first", "label": "wrong"})
    mine(sample / "en.toml", server.workspace.root)
    assert check(server, text=text) == []
    registry.promote("demo-en", 1)
    assert check(server, text=text) == [], "a veto outlasts a rollback"
    server.ask("DELETE", f"/api/rules/{match['rule']['id']}/reviews", params={"reviewer": "first"})
    assert check(server, text=text) == [match]
    registry.promote("demo-en", 2)
    (registry.path("demo-en", 2) / "vetoes.jsonl").unlink()
    assert check(server, text=text) == [match]
