"""LanguageTool's HTTP protocol, version 2."""

from dataclasses import replace
from typing import Any

import regex
from fastapi import APIRouter, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ValidationError

from gecmine import __version__
from gecmine.categories import LANGUAGETOOL_IDS
from gecmine.errors import InputError
from gecmine.languages import Language
from gecmine.suggestions import Suggestion
from workbench.server.annotated import AnnotatedText, Annotation, Run
from workbench.server.guard import form_fields
from workbench.server.library import Library
from workbench.server.texts import LONGEST_TEXT, Units, unit_length

_CONTEXT = 40
# Plug-ins look for the codes under which LanguageTool lists these languages.
_VARIANTS = {"en": ("en-US", "en-GB", "en-AU", "en-CA", "en-NZ", "en-ZA"), "zh": ("zh-CN",), "ja": ("ja-JP",)}
_NEXT_WORD = regex.compile(r" ?(?:\p{Latin}+|\X)")
_LAST_WORD = regex.compile(r"(?r)(?:\p{Latin}+|\P{M}\p{M}*) ?")


class _Data(BaseModel):
    annotation: list[Annotation] | None = None
    text: str | None = None


def routes(library: Library, *, widen_insertions: bool) -> APIRouter:
    router = APIRouter(prefix="/v2")

    @router.get("/languages")
    def languages() -> list[dict[str, str]]:
        served = {each.lang: each.bundle.language for each in library.all()}
        return [
            {"name": _name(language, variant), "code": code, "longCode": variant}
            for code, language in sorted(served.items())
            for variant in (code, *_VARIANTS.get(code, ()))
        ]

    @router.get("/maxtextlength")
    def longest_text() -> int:
        return LONGEST_TEXT

    @router.api_route("/check", methods=["GET", "POST"])
    async def check(request: Request) -> JSONResponse:
        fields = {name: values[-1] for name, values in form_fields(request, await request.body()).items()}
        return JSONResponse(await run_in_threadpool(_check, library, fields, widen_insertions))

    return router


def _name(language: Language, code: str) -> str:
    name = language.code if type(language) is Language else type(language).__name__
    region = code.partition("-")[2]
    return f"{name} ({region})" if region else name


def _annotated(fields: dict[str, str]) -> AnnotatedText:
    if ("text" in fields) == ("data" in fields):
        raise InputError("send either 'text' or 'data', form-encoded.")
    try:
        data = _Data.model_validate_json(fields["data"]) if "data" in fields else _Data(text=fields["text"])
    except ValidationError:
        data = _Data()
    if data.annotation is None and data.text is None:
        raise InputError("""'data' must be JSON such as {"annotation": [{"text": "A "}, {"markup": "<b>"}]}.""")
    return AnnotatedText(data.annotation or [Annotation.model_validate({"text": data.text or ""})])


def _check(library: Library, fields: dict[str, str], widen_insertions: bool) -> dict[str, Any]:
    annotated = _annotated(fields)
    if not (asked := fields.get("language")):
        raise InputError("'language' is missing. Send a code such as en-US, or auto.")
    text, served = annotated.text, library.for_language(asked, annotated.text)
    units, matches, taken = Units(text), [], 0
    # No rule looks beyond its sentence. A client that asks in both modes shows both answers.
    checked = [] if fields.get("mode") == "textLevelOnly" else served.check(text, "text")
    found = [suggestion for suggestion in checked if _wanted(suggestion, fields)]
    placed = [place for suggestion in found if (place := annotated.place(suggestion))]
    for number, (suggestion, run) in enumerate(placed, 1):
        if widen_insertions and suggestion.start == suggestion.end:
            following = placed[number][0].start if number < len(placed) else run.end
            suggestion = _widened(suggestion, text, max(taken, run.start), min(following, run.end))
        if suggestion.start < suggestion.end or not widen_insertions:
            matches.append(_match(suggestion, text, run, units))
            taken = suggestion.end
    preferred = fields.get("preferredVariants", "").replace(" ", "").split(",") if asked == "auto" else [asked]
    code = next((variant for variant in preferred if variant in _VARIANTS.get(served.lang, ())), served.lang)
    language = {"name": _name(served.bundle.language, code), "code": code}
    return {
        "software": {"name": "gecmine", "version": __version__, "buildDate": "", "apiVersion": 1, "status": ""},
        "warnings": {"incompleteResults": False},
        "language": language | {"detectedLanguage": language},
        "matches": matches,
    }


def _rule_id(suggestion: Suggestion) -> str:
    return suggestion.rule_id or f"GECMINE_{suggestion.engine.upper()}"


def _wanted(suggestion: Suggestion, fields: dict[str, str]) -> bool:
    def listed(state: str) -> bool:
        rules, categories = (
            fields.get(state + kind, "").replace(" ", "").split(",") for kind in ("Rules", "Categories")
        )
        return _rule_id(suggestion) in rules or LANGUAGETOOL_IDS[suggestion.category][0] in categories

    return not listed("disabled") and (listed("enabled") or fields.get("enabledOnly", "").lower() != "true")


def _widened(insertion: Suggestion, text: str, low: int, high: int) -> Suggestion:
    """The same change, made by replacing a neighbouring word between `low` and `high`, if there is one."""
    at, new = insertion.start, insertion.replacement
    before, after = _LAST_WORD.match(text, low, at), _NEXT_WORD.match(text, at, high)
    if after and after[0].strip() and not (before and after[0].startswith(" ")):
        return replace(insertion, end=after.end(), replacement=new + after[0])
    if before:
        return replace(insertion, start=before.start(), replacement=before[0] + new)
    return replace(insertion, end=after.end(), replacement=new + after[0]) if after else insertion


def _match(suggestion: Suggestion, text: str, run: Run, units: Units) -> dict[str, Any]:
    start, end = suggestion.start, suggestion.end
    low, length = max(start - _CONTEXT, 0), units(end) - units(start)
    context = regex.sub(r"[\r\n\t]", " ", text[low : end + _CONTEXT])
    category, category_name, issue_type = LANGUAGETOOL_IDS[suggestion.category]
    return {
        "message": suggestion.message,
        "shortMessage": "",
        "offset": units(start) + run.shift,
        "length": length,
        "replacements": [{"value": suggestion.replacement}],
        "context": {"text": context, "offset": unit_length(text[low:start]), "length": length},
        "sentence": _sentence(text, start, end),
        "type": {"typeName": "Other"},
        "rule": {
            "id": _rule_id(suggestion),
            "description": f"Found by gecmine's {suggestion.engine} engine",
            "issueType": issue_type,
            "category": {"id": category, "name": category_name},
            "confidence": suggestion.confidence,
        },
        "ignoreForIncompleteSentence": False,
        "contextForSureMatch": 0,
    }


def _sentence(text: str, start: int, end: int) -> str:
    """Roughly: plug-ins only show it, or remember by it that a match was dismissed."""
    before = regex.split(r"[.!?]\s|[。！？]|\n\s*\n", text[max(start - 300, 0) : start])[-1]
    after = regex.split(r"(?<=[.!?])\s|(?<=[。！？])|\n\s*\n", text[end : end + 300])[0]
    return str(before + text[start:end] + after).strip()
