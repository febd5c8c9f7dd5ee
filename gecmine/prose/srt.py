"""Subtitles, as SubRip or WebVTT. A sentence goes on from one cue to the next."""

import re

from gecmine.prose.builder import Builder
from gecmine.prose.document import Kind, Role

_BLOCK = re.compile(r"(?:[^\S\n]*\S[^\n]*\n?)+|[^\S\n]+")
_TIMING = re.compile(r"^[ \t]*[\d:.,]+[ \t]*-+>[ \t]*[\d:.,]+.*\n?", re.MULTILINE)
_LINE = re.compile(r"\S(?:[^\n]*\S)?")
_NUMBER = re.compile(r"^\d+\s*\Z", re.MULTILINE)
_SPEAKER = re.compile(r"(?:<[^<>]{1,80}>|\{[^{}]{1,80}\})*(?:[-–—] ?|>> ?|[A-Z][A-Z .]{1,30}: )")
_MARKUP = re.compile(r"(<[^<>]{1,200}>|\{[^{}]{1,200}\})|\[[^\[\]]{1,200}\]|[♪♫]|\\[Nnh]|&\w{2,8};")
_ENTITIES = {"&amp;": "&", "&lt;": "<", "&gt;": ">", "&nbsp;": " "}
_HEADERS = ("WEBVTT", "NOTE", "STYLE", "REGION")


def read(builder: Builder) -> None:
    source = builder.source
    builder.begin(Kind.SUBTITLE)
    for block in _BLOCK.finditer(source):
        timings = list(_TIMING.finditer(source, *block.span()))
        if block[0].startswith(_HEADERS):
            builder.comment(block.start() + len("NOTE"), block.end())
        elif not timings and block[0].strip() and not builder.comment(*block.span()):
            builder.warn(block.start(), "this cue has no line of times, and is not checked.")
        for number, timing in enumerate(timings, 1):
            end = block.end()
            if number < len(timings):
                # The blank line before the next cue is missing.
                end = timings[number].start()
                end = counter.start() if (counter := _NUMBER.search(source, timing.end(), end)) else end
            _cue(builder, timing.end(), end)


def _cue(builder: Builder, start: int, end: int) -> None:
    source, previous = builder.source, None
    for line in _LINE.finditer(source, start, end):
        start = line.start()
        if speaker := _SPEAKER.match(source, *line.span()):
            builder.begin(Kind.SUBTITLE)
            start = speaker.end()
        elif previous:
            builder.space(previous, start, Role.WRAP)
        for markup in _MARKUP.finditer(source, start, line.end()):
            builder.text(start, markup.start())
            if markup[0] in _ENTITIES:
                builder.fixed(*markup.span(), _ENTITIES[markup[0]])
            elif markup[1]:
                builder.comment(*markup.span())
            else:
                builder.seam(*markup.span())
            start = markup.end()
        builder.text(start, line.end())
        previous = line.end()
    if previous and source[previous - 1] in ".!?。！？":
        builder.begin(Kind.SUBTITLE)
    else:
        builder.seam(end, end)
