"""The names under which markup knows languages: ISO 639 codes, and those of LaTeX's babel and polyglossia."""

_TABLE = """en english american british usenglish ukenglish canadian australian newzealand;
fr french francais frenchb acadian canadien; de german ngerman germanb austrian naustrian swissgerman;
es spanish mexican; pt portuguese portuges brazilian brazil; it italian; nl dutch; ca catalan; gl galician;
ro romanian; la latin; sv swedish; da danish; no norwegian; nb norsk; nn nynorsk; fi finnish; is icelandic;
et estonian; lv latvian; lt lithuanian; pl polish; cs czech; sk slovak; sl slovene slovenian; hr croatian;
sr serbian; bs bosnian; mk macedonian; bg bulgarian; ru russian; uk ukrainian; be belarusian; el greek;
hu hungarian magyar; tr turkish; sq albanian; eu basque; cy welsh; ga irish; gd scottish; br breton;
af afrikaans; eo esperanto; sw swahili; id indonesian bahasa; ms malay; tl tagalog; vi vietnamese; th thai;
zh chinese; ja japanese; ko korean; ar arabic; he hebrew; fa persian farsi; ur urdu; hi hindi; bn bengali;
ta tamil; te telugu; mr marathi; sa sanskrit; hy armenian; ka georgian; kk kazakh; am amharic"""
_NAMES = {code: names for code, *names in map(str.split, _TABLE.split(";"))}
_CODES = {name: code for code, names in _NAMES.items() for name in names}


def code_of(name: str, *, codes: bool = True) -> str | None:
    """The code of `French`, or with `codes` also of `fr-CA`. None for what may be no language, such as `js`."""
    name = name.strip().lower().replace("_", "-").partition("-")[0]
    return name if codes and name in _NAMES else _CODES.get(name)
