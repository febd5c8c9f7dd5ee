"""English questions: the five patterns of Zhang et al. (2022) in English, and how people vary them."""

import re

from crawlers.phrasings import Frame, Phrasing

_PAUSE = r'[\s,?!.:;"…—–-]*'
_WORDING = (
    r"(?:phrase|phrasing|expression|construction|construct|structure|pattern|usage|sentence|form|wording|combination)"
)
_TOGETHER = r"(?:together|at the same time|in (?:the same|one|a single|a) (?:sentence|clause|phrase))"
_ADVERB = (
    r"(?:really|always|ever|actually|still|necessarily|technically|considered(?: to be)?|regarded as|not|just|a bit"
    r"|grammatically|semantically|here|in English|in this (?:sentence|context|case))"
)
_FILLER = rf"\s*(?:(?:{_WORDING}|{_ADVERB}|(?:when )?(?:used )?{_TOGETHER})\s+){{0,4}}"
_FAULT = (
    r"(?:redundant|(?:an? )?(?:redundancy|pleonasm|tautology|solecism)|pleonastic|tautolog(?:ical|ous)"
    r"|repetitive|superfluous"
    r"|(?:un)?grammatical|an? (?:grammar|grammatical|usage) (?:error|mistake)"
    r"|(?:bad|poor|good|correct|proper) (?:grammar|English|style)"
    r"|an? (?:mixed|redundant) \w+|an? ill(?:-formed)? sentence|(?:a )?meaning redundant)\b"
)
_VERDICT = (
    r"(?:an? )?(?:(?:in)?correct|wrong|right|error|mistake|(?:un)?acceptable|(?:in)?valid|ok(?:ay)?"
    r"|proper|allowed|(?:non-?)?standard)"
    rf"(?=\s*(?:$|[^\w\s]|(?:in|or|to|here|when|grammar|grammatically|English|{_WORDING})\b))"
)
_USE = r"(?:say|write|use|combine|have|put)"
_USING = r"(?:saying|writing|using|combining|having|(?:the )?(?:use|usage|combination) of)"
_IS = rf"\b(?:is|isn't|are|aren't|why is|would)\s+(?:{_USING}\s+)?(?:(?:the|this|a) {_WORDING}s?\s+)?"
_IS_IT = rf"\b(?:is|isn't) it {_FILLER}"
_CAN_I = rf"\b(?:can|could|may|should) (?:I|we|you|one) {_USE}\s+(?:(?:the|this) {_WORDING}\s+)?"
_ENDS = rf"\s*(?=$|[^\w\s]|in\b|{_TOGETHER})"

_LEFT, _RIGHT = '"(?P<left>[^"]+)"', '"(?P<right>[^"]+)"'
_BOTH = rf"(?:both )?(?:the words )?{_LEFT}\s*(?:and|&|\+|with|together with|followed by)\s*{_RIGHT}"
_WORD = r"[a-z]+(?:['-][a-z]+)*"
_NOT_TALK = r"(?!(?:is )?(?:this|it|help|please|um+|hmm+|well|wait|ok|so is this)$)"

PHRASING = Phrasing(
    patterns=(
        "Is A...B a grammatical error?",
        "Is A...B ungrammatical?",
        "Is A...B redundant?",
        "Is A...B a mixed construction?",
        "Is the sentence A...B wrong?",
    ),
    queries=("redundant", "pleonasm", "tautology", "grammatical error", "ungrammatical", "mixed construction"),
    frames=(
        Frame(before=_IS, after=rf"(?: be)?{_FILLER}{_FAULT}"),
        Frame(before=rf"{_IS_IT}{_FAULT} to {_USE}\s+(?:both\s+(?=\"))?", after=_ENDS),
        Frame(before=_IS, after=rf"(?: be)?{_FILLER}{_VERDICT}", vague=True),
        Frame(before=rf"{_IS_IT}{_VERDICT} to {_USE}\s+", after=_ENDS, vague=True),
        Frame(before=r"\b(?:what's|what is|anything|something) wrong with\s+", after=_ENDS, vague=True),
        Frame(before=_CAN_I, after=_ENDS, vague=True),
        Frame(before=r"\bcan\s+", after=rf"\s*be used {_TOGETHER}"),
        Frame(before=r"^(?=\")", after=rf"{_PAUSE}(?:is (?:it|this|that) |is )?{_FILLER}{_VERDICT}", vague=True),
    ),
    pairs=(
        rf"{_IS}{_BOTH}{_FILLER}(?:redundant|(?:an? )?(?:pleonas|tautolog))",
        rf"{_IS}{_BOTH}\s*(?:when )?(?:used )?{_TOGETHER}{_FILLER}(?:{_FAULT}|{_VERDICT})",
        rf"{_IS_IT}redundant to {_USE} {_BOTH}{_ENDS}",
        rf"(?:{_CAN_I}|{_IS_IT}(?:{_FAULT}|{_VERDICT}) to {_USE} |^using |^){_BOTH}\s*{_TOGETHER}",
        rf"\b(?:can|could|should) {_BOTH}\s*(?:be used|go|appear|occur) {_TOGETHER}",
        rf"{_IS}{_LEFT}{_FILLER}redundant (?:with|before|when (?:used with|followed by))\s*{_RIGHT}",
        rf"{_IS}{_RIGHT}{_FILLER}redundant after\s*{_LEFT}",
    ),
    cue=(
        r"\b(?:redundan|pleonas|tautolog|ungrammatical|gramma(?:r|tical) (?:error|mistake)"
        r"|grammatically (?:in)?correct)\w*"
    ),
    aside=r"\b(?:ellips[ie]s|commas?|punctuation|dots|mean|means|meaning|origin|difference|which|word for)\b",
    choice=r'",?\s*(?:or|vs\.?|versus|instead of|rather than)\s*"',
    quoted_part=rf"{_WORD}(?: {_WORD}){{0,5}}",
    bare_part=rf"{_NOT_TALK}{_WORD}(?: {_WORD}){{0,3}}",
    short_part=rf"{_NOT_TALK}(?!(?:my|this|it) ){_WORD}(?: {_WORD}){{0,1}}",
    fine=(
        r"(?:\bnot|n't) (?:really |necessarily )?(?:redundant|wrong|ungrammatical|incorrect"
        r"|an? (?:\w+ )?(?:error|mistake))|nothing wrong"
        r"|(?:\bis|'s) (?:perfectly |entirely |quite )?(?:fine|correct|grammatical|acceptable|idiomatic)\b"
    ),
    wrong=(
        r"\b(?:redundant|pleonas|tautolog|ungrammatical|incorrect|wrong|error|mistake|omit|drop|remove)"
        r"|(?:\bnot|n't) (?:correct|grammatical|acceptable)"
    ),
    chatter=r"(?:for (?:example|instance)|e\.g\.|as in),?\s+",
    # A part's capitals show only where it stood in the title, except for "I".
    fold=lambda text: re.sub(r"\bi\b", "I", text.lower()),
)
