"""Which of Sphinx's directives hold prose, in reStructuredText and in MyST. Any other is taken for code or data."""

import re

TEXT_FOLLOWS = re.compile(
    "attention|caution|danger|error|hint|important|note|tip|warning|seealso|todo|epigraph|highlights|pull-quote"
    "|compound|impl-detail"
)
VERSION_FOLLOWS = re.compile("version-?(?:added|changed|removed|deprecated)|deprecated")
TITLE_FOLLOWS = re.compile(
    "admonition|topic|sidebar|margin|rubric|table|list-table|dropdown|toggle|collapse|details|card|grid-item-card"
    "|centered|exercise|proof|theorem|lemma|definition|corollary|proposition|remark|conjecture|aside"
)
BODY_IS_PROSE = re.compile(
    "figure|figure-md|image|container|div|only|ifconfig|glossary|hlist|tabs?|tab-set|tab-item|group-tab|grid|grid-item"
    "|card-carousel|rst-class|class|solution|blockquote"
    "|(?:auto)?(?:function|method|class|exception|attribute|data|module|property|decorator)|(?:class|static)method"
    "|describe|object|option|cmdoption|envvar|confval|setting|member|macro|type|var|struct|enum|deprecated-removed"
)
