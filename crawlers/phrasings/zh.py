"""Chinese questions. The five patterns are those of Zhang et al. (2022); the rest is how people vary them."""

from functools import cache

from opencc import OpenCC

from crawlers.phrasings import Frame, Phrasing

PATTERNS = (
    "A...B是语法错误吗",
    "A...B是病句吗",
    "A...B是语义重复吗",
    "A...B是句式杂糅吗",
    "A...B这句话错了吗",
)

_converter = cache(OpenCC)


def _simplified(text: str) -> str:
    # Taiwan's table also turns 著 into 着, which would spoil 显著 in text that is simplified already.
    return text if _converter("t2s").convert(text) == text else _converter("tw2s").convert(text)


def _write(text: str, script: str) -> str:
    # OpenCC's plain table gives forms such as 爲 and 裏, which few people type.
    return _simplified(text) if script == "simplified" else _converter("s2tw").convert(_simplified(text))


_PAUSE = r'[\s,?!.:;。、~"…—-]*+'
_END = r"(?:的|了|的?了?(?:[吗么嘛呢吧啊呀哇不没否]|没有)[啊呀]?)?(?![\u4e00-\u9fff])"
_ASKED = rf"(?:的?了?[吗嘛]|{_END})"
_WORDING = (
    "(?:句话|句子|句式|句型|句|话|词语|词组|短语|词|结构|说法|用法|写法|讲法"
    "|表达方式|表达|表述|搭配|格式|形式|关联词语?)"
)
_THIS = (
    rf"(?:[这那此该](?:[一两俩]?[个种类些]|样的?|一)?{_WORDING}{{1,2}}[中里]?|[这那](?:样子?|么)(?:说|用|写|讲|表达|表述|搭配|使用)"
    "|[两二]个?[者词])"
)
# In 原因是…造成的说法, the 的 belongs to the template.
_OF = "(?:(?<!造成|引起|导致|决定|引发|组成|构成)[的之])?(?:说法|用法|写法|句式|句型|句子|结构|搭配|表达|表述)"
_TOGETHER = (
    "(?:(?:[放用连]在?(?:一起|一块儿?)|在?一起|同时|一块儿?|连着|连起来|搭配|(?:[放用]|出现)?在?同?一(?:个句子|句话)[中里]?)"
    "(?:使用|连用|用|出现|说)?|连用|并用|同用|合用|共用|并存|共存)"
)
# Straight after the gap, 都 and its like are the template's second part.
_ADVERB = (
    "(?:到底|究竟|真的|为什么|为何|为啥|怎么就?|难道|应该|一定|请问|在?[语文]法上?(?=[对是有])|在句子?[中里]|它|在?(?:现代)?(?:汉语|中文|语文|高考)[中里]"
    "|(?<!…)(?:[也都就还]|(?<!可)[会能](?=[是算])))"
)
_FILLER = rf"{_PAUSE}(?:(?:{_THIS}|{_OF}|{_TOGETHER}|{_ADVERB}|[这那](?:个|种|样|句)?|之类的?){_PAUSE}){{0,4}}"
_IS = (
    "(?:是不是(?:属于|有|存在|犯了)?|算不算是?|是否(?:是|属于|有|算是?|存在|为|构成|犯了)?|有[没木]有|有无|属不属于|会不会"
    "|是还是不是|不?算是?|不?是|不?属于|没?有|存在|犯了|构成)"
)
_KIND = "(?:一?[个种句]|什么类型的?|什么|啥|哪一?[种类]|有点儿?|有些|典型的|重复的(?=[病语]))?"
_LINK = f"{_IS}?{_KIND}"
_FAULT = (
    "(?:病句|语病|错句|[赘冗][词字]|(?:[语文]法|用词|搭配|句式)上?的?(?:错误|有误|有错|不当|毛病|不通|正确)|语法上?的?有?问题(?=[吗么嘛])"
    "|(?:语[义意]|词[义意语]|意[思义]|成[分份]|用词)上?的?(?:重复|重覆|赘余|多余|冗余|累赘|矛盾)"
    "|(?:句式|句型|结构|句子)?(?:杂糅|杂揉|糅杂)|(?:重复)?赘余|重复[啰罗]嗦|重复累赘|前后矛盾|(?:合乎|符合|合)语法|结构混乱)"
)
_REPEATS = "(?:重不重复|矛不矛盾|重复|重覆|矛盾|[啰罗]嗦|多余|冗余|累赘|冲突)"
_VERDICT = (
    f"(?:(?:{_REPEATS}|(?<=[有么啥在])(?:语法|逻辑)?(?:问题|毛病)|错误|[用说写]?(?<![差不])错|有误|[用说写]?得?不?(?:对|正确|妥当|恰当|通顺|规范|合适|合理|得当|准确)(?:的{_WORDING})?"
    f"|可以[用说]?|(?<!不)能[用说]|成立|(?<!能)行){_ASKED}|对不对|正不正确|通不通顺|对还是错|错在哪|错哪|哪里(?:错|不对|有问题)|怎么修?改|如何修?改)"
)
_CAN = "(?:能不能|可不可以|是不是不?(?:能|可以)|是否(?:可以|能够?)|能否|可否|不?能够?|不?可以)"
_USED_TOGETHER = f"(?:{_CAN}{_TOGETHER}{{1,2}}|{_CAN}(?:这样|这么)[说用写]){_ASKED}"
_IS_A_QUESTION = "(?=.*(?:[吗么嘛呢?否哪何]|(?P<echo>.)[不没](?P=echo)|[不没]$|没有$|还是))"
_USE = "(?:说成?|使用|用|写成?|讲)"

_LEFT, _RIGHT = '"(?P<left>[^"]+)"', '"(?P<right>[^"]+)"'
_AND = "(?:和|与|跟|同|以?及|还有)"
_NOT_AN_ITEM = '(?<!"[、,和与])(?<!")'
_ABOUT_BOTH = (
    f"{_FILLER}(?:{_USED_TOGETHER}|{_LINK}{_REPEATS}{_ASKED}|{_TOGETHER}{_FILLER}{_LINK}(?:{_FAULT}|{_VERDICT}))"
)
_IN_ONE_SENTENCE = "(?:连用|一个句子|一句话)"

_HAN = r"[\u3400-\u9fff]"
# Talk, not a construction: a person, a sentence's last particle, a plea, a site's name.
_TALK = (
    "(?!.*(?:[我你您她吗嘛啊呀吧呢哦哈呃嗯唉]|(?<!其)他|请问|求助|求解|求教|跪求|谢谢|在线等|急急|帮忙|大神|高手"
    "|百度知道|作业帮|知乎|这句|这个|这样|句子"
    "|如题|救命|不懂|不明白|不知道|不会|疑惑|困惑|纠结|好难|很急|无语|郁闷|省略号|语文))(?!急$|额$|是不$|这$|那$)"
)

PHRASING = Phrasing(
    patterns=PATTERNS,
    queries=tuple(pattern.removeprefix("A...B") for pattern in PATTERNS),
    frames=(
        Frame(after=f"(?:造句)?{_FILLER}{_IS}{_KIND}(?:{_FAULT}|语法问题)"),
        Frame(after=f"{_FILLER}(?:{_FAULT}{_ASKED}|的?语病在哪)"),
        Frame(after=f"{_IS_A_QUESTION}{_FILLER}(?:{_THIS}|{_OF}){_FILLER}{_LINK}{_VERDICT}"),
        Frame(after=f"{_FILLER}{_LINK}{_REPEATS}{_ASKED}"),
        Frame(after=f"{_FILLER}{_USED_TOGETHER}"),
        Frame(before=f"{_CAN}(?:同时|一起)?{_USE}", after=f"{_FILLER}[吗么嘛]", vague=True),
        Frame(
            before=f"(?:能不能|可不可以|是否可以|能否|可否|为什么不(?:能|可以))(?:同时|一起)?{_USE}",
            after=_END,
            vague=True,
        ),
        Frame(after=f"{_PAUSE}(?:有没有|有){_THIS}{_ASKED}", vague=True),
        Frame(before="(?:有没有|有)", after=f"{_PAUSE}(?:{_THIS}|{_OF}){_ASKED}", vague=True),
        Frame(after=f"{_IS_A_QUESTION}{_FILLER}{_LINK}{_VERDICT}", vague=True),
    ),
    pairs=(
        rf"{_NOT_AN_ITEM}{_LEFT}\s*(?:{_AND}|[、,+/]|加上?)?\s*{_RIGHT}{_ABOUT_BOTH}",
        rf"(?:(?:同时|一起)(?:使用|用了?|出现|有)|[中里既]有)\s*{_LEFT}\s*(?:{_AND}|、|,?又有)?\s*{_RIGHT}{_FILLER}(?:[吗么嘛]|{_LINK}(?:{_FAULT}|{_VERDICT}))",
        rf"{_LEFT}{_CAN}{_AND}{_RIGHT}{_TOGETHER}",
        rf"{_LEFT}之?后[面边]?还?{_CAN}再?(?:加上?|跟|接|用){_RIGHT}",
        rf"{_LEFT}之?后[面边]?再?(?:加上?|跟|接|用){_RIGHT}{_FILLER}{_LINK}(?:{_FAULT}|{_VERDICT})",
        rf"{_RIGHT}之?前[面边]?还?{_CAN}再?(?:加上?|用){_LEFT}",
        rf"(?:有|用)了{_LEFT},?(?:后面)?还(?:{_CAN}|需要|要)再?(?:加上?|用){_RIGHT}",
        # Two medicines are also "used together", so unquoted parts need a word about language.
        rf"(?<!{_HAN})(?P<left>{_HAN}{{1,12}}?)\s?(?:和|(?<!参)与|跟)\s?(?P<right>{_HAN}{{1,4}}?)"
        rf"(?:(?=.{{0,8}}{_IN_ONE_SENTENCE}){_ABOUT_BOTH}|{_FILLER}{_TOGETHER}{_FILLER}{_LINK}{_FAULT}"
        rf"|{_FILLER}{_LINK}(?:语[义意]|词义|意思)上?重复)",
    ),
    conjunction=_AND,
    cue=f"{_FAULT}|{_THIS}{_FILLER}{_LINK}{_VERDICT}|(?:是否|是不是|算不算)(?:有点|有些)?{_REPEATS}|重复了?吗",
    aside=(
        "造句|造个句|造一个|写一句|仿写|改写|填空|关系|翻译|英[语文]|日[语文]|什么意思|区别|省略号|标点|引号|歌词|台词|下列|一项"
        '|不[要能]有?(?:病句|语病)|用"[^"]*"来?修?改'
    ),
    choice=r'"\s*,?(?:对|正确)?,?(?:还是|或者?|vs\.?)\s*"|"[和与跟、]"[^"]*"[,?]?(?:都是|分别|的?有?(?:什么)?区别|[哪那]一?[个句种](?:对|正确|是|有|更))',
    chatter=(
        "(?:.*(?:请问|请教|问一?[下句]|想问|(?:想|谁|人|不)知道|不明白|不懂|求问|求教|求助|求解|解答|看一?下|看看|告诉我|听说|个问题)"
        "(?:一?下)?(?:大家(?=.)|各位|老师(?![说讲])){0,2}|老师好|那么(?=..)|问(?![鼎题候])(?=..)|急求"
        "|.*(?:老师|同学|有人|书上|网上|答案|他|她|们)[说讲]|.*为(?:什么|啥|何)说(?=.)|(?:大家|你们?|您|我)(?:觉得|认为|好)"
        "|各位(?:大神|大侠|高手|老师)?|急{2,}|在线等|(?:为什么|为啥|为何)(?![会要])(?=.)|是不是(?=.)|到底(?=..)|关于(?=..)"
        "|比如说?(?=.)|例如(?=.)|像(?=..)|(?:修改)?病句|(?:小学|初中|高中|高考|中考)?语文(?:问题|题|[中里])?"
        "|在?(?:一个)?句子[中里](?:出现|用|有)?|句式|句子|句型|关联词语?|同时(?:使用|用)(?=.))"
    ),
    quoted_part=f"{_HAN}{{1,10}}",
    bare_part=f"{_TALK}{_HAN}{{1,8}}",
    short_part=f"{_TALK}{_HAN}{{1,4}}(?<!了)",
    fine=(
        "(?<![是算])不(?:是|算是?|属于)一?个?(?:病句|语病|语法错误|语义重复|句式杂糅|重复)|(?<!有)没有?(?:什么|任何)?(?:语病|语法错误|问题|毛病)"
        "|并?(?<!重)不(?:重复|矛盾)|不存在(?:语病|重复)|是(?:完全)?(?:正确|对|规范)的|(?<![不否])可以(?:这样|这么|连用|一起)"
        "|^(?:不是|不算|没有|正确)[,。!.]"
    ),
    wrong=(
        "(?<![不否])(?:是|算|属于)[一个典型的]{0,5}(?:病句|语病|语法错误)|(?<![没否])有语病|重复|杂糅|赘余|多余|矛盾|删|去掉|改为|改成"
        "|不(?:能|可以)|不对|不正确|错误|^是的?[,。!.]"
    ),
    spaced=False,
    fold=_simplified,
    write=_write,
)
