"""What each syntax takes for prose. `¤` stands for an opaque word, and ` | ` divides passages."""

import pytest

from gecmine.prose import read
from gecmine.prose.document import OPAQUE_WORD, Kind

MARKDOWN = [
    ("One *two* **three**\nfour  \nfive\\\nsix.", "One two three four five six."),
    ("un**believ**able and soft\xadware", "unbelievable and software"),
    ("Use `a` or ``b ` c`` or $x_i$ or <https://example.org>.", "Use ¤ or ¤ or ¤ or ¤."),
    ("It costs $5 or $6, and \\*more\\* &amp; more.", "It costs $5 or $6, and *more* & more."),
    ("Go.\n\n    code\n\n~~~\ncode\n~~~\n\n> ````\n> ```\n> code\n> ````\n\n- Stop\n\n      code", "Go. | Stop"),
    ("---\ntitle: code\n---\nGo.\n\n---\nOn\n\n---", "Go. | On"),
    ("+++\ntitle = 'code'\n\n[code]\n+++\nGo.", "Go."),
    ('{\n"title": "code",\n\n"a": {"b": 1}\n}\n\nGo.', "Go."),
    ("Title: code\nTags: code,\n  code\n\nGo.", "Go."),
    ("See [the guide](a/b 'code'), ![code](c) and [this][code].\n\n[code]: d", "See the guide, ¤ and this."),
    ("See [@code], [[code]] and [[code|this]].[^1]\n\n[^1]: A note.", "See ¤, ¤ and this. | A note."),
    ("Wait [we will come back to this] here.", "Wait [we will come back to this] here."),
    ("# Top {#code}\n\nText\n{: .code }", "Top | Text"),
    ("| A | B |\n|---|---|\n| c `d` | e \\| f |", "A | B | c ¤ | e | f"),
    ("- [x] Done\n- It is ~~code~~ new :code:", "Done | It is ¤ new ¤"),
    ("> [!NOTE]\n> Mind\n> this.\n\n> [!info] Title", "Mind this. | ¤ Title"),
    (":::tip Top\nMind this.\n:::\nGo.", "Top | Mind this. | Go."),
    ('!!! code "Top"\n    Mind this.\n\n    And this.\n\n        code\n\nGo.', "Top | Mind this. | And this. | Go."),
    ("Go {{ code }} on {% if code %}now{% endif %}.", "Go ¤ on now ."),
    (
        "{% highlight c %}\ncode\n\ncode\n{% endhighlight %}\n\n{{< highlight go >}}\ncode\n{{< /highlight >}}\nGo.",
        "¤ Go.",
    ),
    ("So\n\n$$\ncode\n\n- code\n$$\n\nand \\(code\\) or \\[ code \\] holds.", "So | and ¤ or ¤ holds."),
    ("\\begin{align}\ncode\n\ncode\n\\end{align}\n\nGo.", "Go."),
    ("Press <kbd>code</kbd> or <code>a *code*</code><!-- code --> <b>now</b>.", "Press ¤ or ¤ now."),
    ("<details>\n<summary>More</summary>\nRun `code` and\n```\ncode\n```\n</details>", "More | Run ¤ and ¤"),
    ("<div>\n<pre>\ncode\n\ncode\n</pre>\n</div>\n\nGo.", "Go."),
    ("<div>\n<!-- code\n\ncode -->\n</div>\n\nGo.", "Go."),
    ("> <p>One\n> two.</p>", "One two."),
    ("Café “déjà” 🙂 `code` *vu*.", "Café “déjà” 🙂 ¤ vu."),
    ("import duty is due.", "import duty is due."),
    (
        "See ![a *red* barn](code) or ![two ![code b](c) more][code].\n\n[code]: d",
        "See ¤ or ¤. | a red barn | two ¤ more",
    ),
    ('<img src="code" alt="A &amp; B" title="code code">\n\nGo.', "A & B | Go."),
    ("`````{list-table}\n* - ````md\n    ```{a}\n    code\n    ```\n    ````\n  - One\n`````\nGo.", "One | Go."),
    ("It is so [sic].", "It is so [sic]."),
    (
        "````{admonition} Top\n:class: code\n\nMind.\n```py\ncode\n```\n```{tip}\nOn.\n```\n````\nGo.",
        "Top | Mind. | On. | Go.",
    ),
    ("- ```{figure} code\n  ---\n  name: code\n  alt: A barn\n  ---\n  Ours.\n  ```", "A barn | Ours."),
    ("::::{note}\n:::{code-block} py\ncode\n~~~\n\ncode\n:::\nMind.\n::::\n::: mermaid\ncode\n:::\nGo.", "Mind. | Go."),
    ("```{r}\ncode\n```\n````md\n```{note}\ncode\n```\n````\n```{versionadded} 2.0 New.\n```", "New."),
    ("```{eval-rst}\n.. note:: Mind.\n\n.. math:: code\n```\nGo.", "Mind. | Go."),
    (':::code source="code":::\n\n::: {.callout-tip title="Top"}\nGo.\n:::\n/// note | On\n///', "Top | Go. | On"),
    ("::: {lang=fr}\n::: a\ncode\n:::\ncode\n:::\n\nSay [code code]{lang=de}.", "Say ¤."),
    ("---\nlang: fr\n---\ncode", ""),
    ("One.\n\n---\nlayout: code\nclass: code\n---\n\nTwo.", "One. | Two."),
    (
        '{{< tabs >}}\n{{< tab codelang="c" >}}\ncode\n\ncode\n{{< /tab >}}\n'
        "{{% tab %}}\nGo.\n{{% /tab %}}\n{{< /tabs >}}",
        "Go.",
    ),
    ('{{< mine >}}\ncode\n{{< /mine >}}\n\n{{< note title="Our top" >}}\nGo.\n{{< /note >}}', "Our top | Go."),
    ('{{< figure src="code" alt="A barn" >}}\n\n{% raw %}\nGo {{ code }}.\n{% endraw %}', "A barn | Go ¤."),
    ('{{% tab codelang="c" %}}\ncode\n{{% /tab %}}\n\n{{< file {a} >}}\ncode\n{{< /file >}}\n\nGo.', "Go."),
    ('{% callout title="Our top" %}\nGo.\n{% /callout %}\n\n{% prettify %}\ncode\n{% endprettify %}', "Our top | Go."),
    ("{% tab a %}\n    code\n\n    code\n{% endtab %}\n\n{::comment}\ncode\n\ncode\n{:/}\n\nGo.", "Go."),
    ('![](code){fig-alt="A barn"}\n\n{{< figure src="code" title="A cow" >}}', "A barn | A cow"),
    ("% code\nOne.\n\n<<< code\n\n--8<--\ncode\n--8<--\n\nTwo.", "One. | Two."),
    ('::: {.math}\ncode\n:::\n::: {=html}\ncode\n:::\n```admonish tip title="Top"\nGo.\n```', "Top | Go."),
    ("---\n\n# code\ntags:\n  - code\n---\nGo.", "Go."),
    ("<!-- code -->\n---\ntags:\n  - code\n---\nGo.", "Go."),
]
MDX = [
    ("import { Code } from './code'\nexport const a = {\n  code: 1,\n\n  b: code }\n\nGo.", "Go."),
    ("<Tab a={{ code: 1 }} b={() => code}>\n  Go {code + 1} on.\n</Tab>", "Go ¤ on."),
    ("<div onClick={() => code}>Go.</div>\n\n{/* code\n\ncode */}", "Go."),
    ("<Chart\n  data={[\n    code,\n\n    code,\n  ]}\n/>\n\nGo.", "Go."),
    ("<Step>\n\n    Go on.\n\n    ```js\n    code\n\n    code\n    ```\n\n</Step>\n\n    code", "Go on."),
    ('<Card title="Our top" href="code code">\nGo.\n</Card>\n\n<Prism>\ncode\n</Prism>', "Our top | Go."),
    ("<CodeBlock>\ncode\n</CodeBlock>\n\nGo.", "Go."),
]
HTML = [
    ("<code><p>code</p><div>code</div></code><p>Go.", "Go."),
    ("<!DOCTYPE html><title>Top</title><style>code</style><script>a<b; '<p>code'</script><p>Go.", "Top | Go."),
    ("<p title='code > code'>It isn&rsquo;t <em>a\n   b</em>&nbsp;c&shy;d &#x41;.</p>", "It isn’t a b cd A."),
    ("<p>Use <code>a <code>code</code> code</code>, <var>code</var> or <img alt=code>.", "Use ¤, ¤ or ¤."),
    ("<pre>code<p>code</p></pre><textarea>code</textarea><div class='a highlight'><div>code</div>code</div>Go", "Go"),
    ("<ul><li>One<li>Two</ul><table><tr><td>a<td>b</table>c<br>d", "One | Two | a | b | c d"),
    ("<p>Say <i lang=fr>code</i>, <b lang=en-GB>this</b> or <span translate=no>code</span>.", "Say ¤, this or ¤."),
    ("<p lang=de>code<p>Go<sup>code</sup>.<svg><title>code</title><text>code</text></svg>", "Go.¤"),
    ("<p>Go <?php if ($a > 1) code(); ?> on <%= code %> or {{ code }}, \\(code\\).", "Go ¤ on ¤ or ¤, ¤."),
    ('<?xml version="1.0"?><script src="a"/><a href="{% url "a > code" %}">Go.</a><![CDATA[ a > code ]]>', "Go."),
    ("<html lang=fr><p>code<div lang=en><div>Go.</div>On.</div><p>code", "Go. | On."),
    ("<article lang=de><p>code</p></article><p>Go <img alt='a barn'>.", "Go ¤. | a barn"),
    ('<IMG ALT = "A barn" TITLE="code code"><input type=image alt="A cow">', "A barn | A cow"),
    ("---\ntitle: code\n---\n<p>1 < 2 & so on.</p>", "1 < 2 & so on."),
]
RST = [
    (
        "So:\n\n    for code in a:\n        b(code)\n\n    A quotation.\n\n:Aim: It is to go far.",
        "So: | A quotation. | It is to go far.",
    ),
    ("=====\n Top\n=====\n\nSub\n---\nOne *two*\n**three**.\n\n----\n\nGo.", "Top | Sub | One two three. | Go."),
    ("Use ``a * b``, :py:func:`code`, `code`, |code|, code_ [1]_ and 2 * 3.", "Use ¤, ¤, ¤, ¤, ¤ and 2 * 3."),
    ("See `the\nguide <code>`_, :ref:`this <code>` and `my site`_.", "See the guide, this and my site."),
    ("Run::\n\n   code\n\n   code\n\nGo.\n\n::\n\n   code\n\nSo::\n\n> code\n\n>>> code\ncode", "Run: | Go. | So:"),
    ("- Run::\n\n    code\n\n  Go.\n- Two\n  more\n\n#. Three", "Run: | Go. | Two more | Three"),
    (".. code-block:: c\n   :caption: code\n\n   code\n\n.. unknown:: code\n\n   code\n\nGo.", "Go."),
    (".. note:: Mind\n   this::\n\n      code\n\n   And this.\n\n   .. math:: code", "Mind this: | And this."),
    (".. note:: Run::\n\n      code\n\nGo.", "Run: | Go."),
    (".. warning::\n   :class: code\n\n   Mind.\n\n.. versionadded:: 2.0 New.", "Mind. | New."),
    (
        ".. py:function:: code(a)\n   code(b)\n\n   Adds.\n\n   :param code: A\n      sum.\n   :rtype: code",
        "Adds. | A sum.",
    ),
    (
        ".. figure:: code\n   :alt: code\n\n   A barn.\n\n.. list-table:: Sizes\n\n   * - a\n     - b",
        "A barn. | Sizes | a | b",
    ),
    (
        ".. code\n   code\n\n.. _code: code\n.. |a| replace:: code\n__ code\n\n.. [1] A note.\n\n..\n\n  Go.",
        "A note. | Go.",
    ),
    ("code : int\n    A count.\ncode\n    A name.\n\n-a FILE, --code  Reads it.", "A count. | A name. | Reads it."),
    ("+-----+---+\n| a b | c |\n| d   |   |\n+=====+===+\n| 中  | e |\n+-----+---+", "a b d | c | 中 | e"),
    ("===  ===\na    b\n===  ===\nc    d\n     e\n===  ===\n\nGo.", "a | b | c | d e | Go."),
    ("---\nthe slug: code\n\ntags: code\n---\n\nGo.", "Go."),
    ('{\n  "title": "code code"\n}\n\nGo.', "Go."),
    (
        "---\nTop\n---\n\n.. image:: code\n   :alt: A red\n      barn\n   :class: code\n\n"
        ".. |a| image:: code\n   :alt: A cow",
        "Top | A red barn | A cow",
    ),
    ("PEP: 1\nTitle: code\n\n| One\n| Two\n\n:Author: code", "One | Two"),
]
LATEX = [
    ("See \\citeA<code,>[code]{code}, \\cites(code)()[p]{code}{code}, \\citep [code] {code}.", "See ¤, ¤, ¤."),
    (
        "So \\textcquote[code]{code}{it is} \\alert<2->{here}.\\includegraphics[alt={A barn}]{code}",
        "So it is here. | A barn",
    ),
    ("One.\\begin{french}code\\end{french}Two.{\\selectlanguage{ngerman}code}Three.", "One. | Two. | Three."),
    ("\\begingroup\\selectlanguage{french}code\\endgroup Go.", "Go."),
    (
        "\\begin{frame}[code]{Top}\\begin{block}{Sub}See \\cite<$a<b$>{code}.\\end{block}\\end{frame}",
        "Top | Sub | See ¤.",
    ),
    ("\\selectlanguage{french}code\\begin{otherlanguage*}{british}Go.\\end{otherlanguage*}code", "Go."),
    ("\\usepackage[french,english]{babel}\\begin{document}Go.\\end{document}", "Go."),
    ("\\section {Top} See \\cite[p.~1] {code}.\\begin{tabular}\n{code}a\\end{tabular}", "Top | See ¤. | a"),
    ("\\documentclass{code}\ncode\n\\begin{document}\nGo.\n\\end{document}\ncode", "Go."),
    (
        "One \\emph{two {\\bf three}} % code\n  four%\nteen.\n% code\nFive.\n\nSix 5\\%.",
        "One two three fourteen. Five. | Six 5%.",
    ),
    ("If $a \\text{ $code$ }$, \\(code\\) or\n\\[ code \\]\n$$code$$ holds.", "If ¤, ¤ or ¤ ¤ holds."),
    ("So\n\\begin{align*}code\n\ncode\\end{align*}\nholds.", "So ¤ holds."),
    ("Go.\\begin{lstlisting}\n{ $ % code\n\\end{lstlisting}Use \\verb|{code%| or \\url{a%code}.", "Go. | Use ¤ or ¤."),
    ("\\lstnewenvironment{sh}{}{}\n\\begin{sh}code\\end{sh}\\iffalse code \\else Go.\\fi", "Go."),
    ("\\section*[code]{Top}\\label{code}\nSee~\\cite[code]{code} and \\mine{code}{code}.", "Top | See ¤ and ¤."),
    (
        "It\\footnote{A note.} is \\href{a%code}{here}, \\textcolor{code}{red}, {\\tt code}.",
        "It is here, red, ¤. | A note.",
    ),
    ("``G\\\"odel'' --- Fran\\c{c}ois\\ldots\\ hy\\-phen \\LaTeX{} too", "“Gödel” — François… hyphen ¤ too"),
    ("\\begin{itemize}[code]\\item[code] One\n\\item<2-> Two\\end{itemize}", "One | Two"),
    ("\\begin{tabular}{code}a & b \\\\[code] \\hline c & \\multicolumn{2}{code}{d}\\end{tabular}", "a | b | c | d"),
    ("\\newcommand{\\a}[1]{code}\n\\def\\b#1{code}\n\\begin{proof}Go.\\end{proof}", "Go."),
]
SRT = [
    ("1\n0:01,0 --> 0:02,0\nWhen <i>we\ngo</i>\n\n2\n0:02,0 --> 0:03,0\n{\\an8}home.\n", "When we go home."),
    ("1\n0:01,0 --> 0:02,0\n- Who?\n- [code] Me.\n2\n0:02,0 --> 0:03,0\nJO: Go.", "Who? | Me. | Go."),
    ("WEBVTT\n\nNOTE code\n\ncode\n00:01.000 --> 00:02.000 align:code\n<v Jo>Go &amp; see.", "Go & see."),
]
ASCIIDOC = [
    (
        "= Top\nAnn Code <code@example.org>\nv1, code\n:key: code \\\n  code\n\n== Sub ==\nOne\n// code\ntwo.",
        "Top | Sub | One two.",
    ),
    (
        "---\nslug: code\n---\nTitle\n-----\nGo.\n----\ncode\n\n== code\n----\n....\ncode\n....\n////\ncode\n////",
        "Title | Go.",
    ),
    ("[source,c]\ncode\ncode\n\n code\n\n[stem]\n--\ncode\n\ncode\n--\n```c\ncode\n```\n[quote,code]\nGo.", "Go."),
    (
        "[NOTE]\n.Top\n====\nMind\n====\nTIP: Go +\non.\n\ninclude::code[]\nimage::code[A barn,9]",
        "Top | Mind | Go on. | A barn",
    ),
    (
        "* [x] One\nmore\n** Two\n+\n----\ncode\n----\n<1> Three\n\ncode:: Four\nA term;;\n  Five",
        "One more | Two | Three | Four | A term | Five",
    ),
    (
        '*One* _two_ [.code]#three# un**der**, 2 * 3, a_b and "`so`" it`\'s \\*.',
        "One two three under, 2 * 3, a_b and “so” it’s *.",
    ),
    (
        'Use `code`, `"code"`, +code+, pass:[code], {code}, stem:[code], kbd:[code] or C++.',
        "Use ¤, ¤, ¤, ¤, ¤, ¤, ¤ or C++.",
    ),
    (
        "[[code]]See <<code>>, <<code,this>>, xref:code[that] or https://example.org/code[it^,role=code].",
        "See ¤, this, that or it.",
    ),
    ("It(((code)))footnote:[A link:code[note].] is https://example.org/code.", "It is ¤. | A note."),
    (
        '[cols="1m,2"]\n|===\n|code |One\n\n|code\na|Two\n\n----\ncode\n----\n|code l|code\n|===\n,===\ncode\n,===',
        "One | Two",
    ),
    ("|===\n|One\n//|code\n|===\n[source]\n---\ncode", "One"),
    ("[lang=fr]\ncode\n\nGo.\n\n:lang: de\n\ncode", "Go."),
]
TEXT = [
    ("+++\nslug = 'code'\n+++\nGo.", "Go."),
    ("One\ntwo.\n \t\nThree\n- four.", "One two. | Three - four."),
    ("Top\n===\nTake:\n- one\n  more\n- two\n\n> So\n> long.", "Top | Take: | one more | two | So long."),
    ("Run `code`:\n\n    for code in a:\n        b\n\n```\ncode\n\ncode\n```\n\n    Go on.", "Run ¤: | Go on."),
    ("The govern-\nment of Anglo-\nSaxons --\nso soft\xad\nware.", "The government of Anglo-Saxons -- so software."),
    ("我们大\n约九岁，\n  用Python\n写。\n\n猫が\n好き\n\n한국\n말", "我们大约九岁，用Python写。 | 猫が好き | 한국 말"),
]
CASES = {"markdown": MARKDOWN, "mdx": MDX, "html": HTML, "rst": RST, "latex": LATEX, "srt": SRT, "text": TEXT}
CASES["asciidoc"] = ASCIIDOC


@pytest.mark.parametrize(("syntax", "source", "prose"), [(s, *case) for s, cases in CASES.items() for case in cases])
def test_prose_is_told_from_markup(syntax, source, prose):
    for variant in (source, source + "\n", "\ufeff" + source.replace("\n", "\r\n"), source.replace("\n", "\r")):
        document = read(variant, syntax, lang="en")
        assert " | ".join(passage.text for passage in document.passages).replace(OPAQUE_WORD, "¤") == prose
        assert document.problems == []


@pytest.mark.parametrize(
    ("syntax", "source"),
    [
        ("markdown", "# a\n\nb\n\n- c\n\n| d |\n|-|"),
        ("html", "<h2>a</h2><p>b<ul><li><p>c</ul><table><td>d</table>"),
        ("rst", "a\n==\n\nb\n\n- c\n\n+---+\n| d |\n+---+"),
        ("latex", "\\section{a} b \\begin{enumerate}\\item c\\end{enumerate}\\begin{tabular}{l}d\\end{tabular}"),
    ],
)
def test_each_passage_says_what_it_is(syntax, source):
    kinds = [passage.kind for passage in read(source, syntax).passages]
    assert kinds == [Kind.HEADING, Kind.PARAGRAPH, Kind.ITEM, Kind.CELL]


def test_a_main_language_that_hides_a_latex_document_is_named():
    document = read(
        "\\usepackage[english,french]{babel}\\begin{document}code\\begin{english}Go.\\end{english}", "latex", lang="en"
    )
    assert [passage.text for passage in document.passages] == ["Go."]
    assert any("main language is french" in problem.message for problem in document.problems)


@pytest.mark.parametrize(
    ("syntax", "broken", "goes_on"),
    [
        ("markdown", "```\ncode", False),
        ("markdown", "<!-- code", False),
        ("markdown", "$$\ncode", True),
        ("markdown", "So <code>code", True),
        ("html", "<script>code", False),
        ("html", '<a href="code>code', False),
        ("html", "<p><code>code<p>", True),
        ("html", "<div><b>so</div>", True),
        ("rst", "So ``code", True),
        ("rst", "So::", True),
        ("rst", "== ==\ncode", True),
        ("latex", "So $code", True),
        ("latex", "So \\cite{code", True),
        ("latex", "\\begin{equation} code", True),
        ("latex", "\\begin{itemize}\\item \\emph{so", True),
        ("latex", "\\begin{verbatim} code", False),
        ("asciidoc", "----\ncode", False),
        ("asciidoc", "So `code", True),
        ("markdown", ":::{math}\ncode", False),
        ("srt", "code", True),
        ("text", "```\ncode", False),
    ],
)
def test_a_broken_document_is_read_as_far_as_it_can_be(syntax, broken, goes_on):
    cue = "0:01 --> 0:02\n" if syntax == "srt" else ""
    document = read(f"{cue}Before.\n\n{broken}\n\n{cue}After.\n", syntax)
    prose = " ".join(passage.text for passage in document.passages)
    assert {problem.line for problem in document.problems} == {4 if cue else 3}
    assert ("Before." in prose, "code" in prose, "After." in prose) == (True, False, goes_on)
