"""Finds the Windows code page of a text, of which a few words may be all that is not ASCII.

Each language prices the text in bits, by how usual its characters and their neighbours are, and the cheapest wins.
General detectors need whole paragraphs: they cannot tell a Chinese title from a Korean one.
"""

# ruff: noqa: RUF001

import locale
import re
import unicodedata
from dataclasses import dataclass
from itertools import pairwise
from math import log2

_EVIDENCE_BYTES, _SEARCHED_BYTES = 2000, 2**22
_NOT_ASCII = re.compile(rb"[\x80-\xff]")
_WORD = re.compile(rb"[@-~]{0,20}+[\x80-\xff][@-\xff]{0,200}+")
_SIGNS = "°µ±²³×·–—‘’“”„…«»€§©®™½¼¾¿¡ºª№•\xa0、。，：；（）「」【】・～　％－／℃μ"
_THAI_AFTER_CONSONANT, _THAI_BEFORE_CONSONANT = "ะาำัิีึืุู็่้๊๋์", "เแโใไ"
_USUAL_JAMO = unicodedata.normalize("NFD", "각낸덜렘몹붓승이여조차코투퍼화의위워요유")
# Where other Latin alphabets put their letters, no Western language has these.
_NOT_WESTERN = re.compile(
    r"ñ(?![aeiouáéíóú])|ç[b-df-np-tv-z]|[ìòù][a-z]|[ðþýÝ]|œ[^ui]|[a-zó][¿¹]|[a-ln-zó]³|[ãõ](?![eos])"
)

# In bits.
_ASCII, _SIGN, _UNUSUAL, _MISFIT = 5.0, 9.0, 22.0, 9.0
_OWN_PAGE, _WESTERN = 8.0, 4.0  # the lead of the computer's own code page, and of the most widespread one


@dataclass(frozen=True)
class _Language:
    page: str
    frequent: str  # in lower case
    others: str = ""  # the rest of its alphabet
    first_level: tuple[bytes, bytes] | None = None  # the codes of the everyday characters, if each takes two bytes
    is_latin: bool = False


def _span(first: str, last: str) -> str:
    return "".join(map(chr, range(ord(first), ord(last) + 1)))


# The most frequent characters of each language, and those of this field.
_HAN = (
    "的一是不了在人有我他中大来上国个到地出以就可也年得生要下能子那和自之用道行所然家事成方多法如都同当起看定天分"
    "好小部其些主理心本前但因只从想日者意无力它与把机十民第公此已工使情明性知全三又点正外将两高由很最重并物手向文"
    "体美相被利二等新己制身果加西月合回特代内信表化老世位次度任常先海通教原提立比水名真走各入几口平系活更打四神何"
    "安少才反受目太量再感建做接必件期市直命山金指克保至形社便空治展科司五基非白界光放强即像且思王象完式色路南品告"
    "求程北死交拉格望共清今切院步改收根干造言持每林快算据半南京射束深布曲靶吸模野峰粒碳剂离子辐照疗肺骨肝脑腹胸肌"
    "脂肪密厚坐横径宽箱室探校准蒙卡案例患病肿瘤器官散斑野均匀百型值源材料板片孔角面密柱球心轴单医注名称号温压始终"
    "游腔扫描积偏差电流较拟验测试实数线质标图计结录时间对为这们说会过发后作种学现动长开关样划头颈颅腺层块铝铅铜气窗"
)
_TRADITIONAL = (
    "來國個當從無與機點將兩並體內幾強據劑離輻療腦橫徑寬準腫勻軸單醫稱號溫壓終掃積電較擬驗測試實數線質標圖計結錄時"
    "間對為這們說會過發後種學現動長開關樣劃畫頭頸顱層塊鋁鉛銅氣假佈臺台灣資檔"
)
_KANJI = "線測実験陽炭素電離検結果吸収陽験図値設計画時間対会発後学現動長開関様頭頸部装置側横軸単補償気場条温圧確認名"
_HANGUL = (
    "이다는의에을를가하고한지기로사서은도리자인대어시수정나일적그아있부전해보제상들것주게구과만장성라소여위연화우원"
    "동요국면무경문비신내조으스마세생니방공계치개학실중거간미관분선발모용러유재체물년야결통했오진행었당회안교터와단"
    "등영법명된할려음저호말심업감각건력운종금산합질본식표점민입차매바파트드르프크포타카코테데레디피빔량깊측탄양험료"
    "곡흡층폐뼈두께밀폭축값검출온압후및병환암표준균팬텀브래몬석울설목번호위확균형필름산란범절거초속장너팀월작좌우"
)
_LANGUAGES = (
    _Language("cp1252", "äöüß", is_latin=True),
    _Language("cp1252", "éèàêç", "âîôùûëïœü", is_latin=True),
    _Language("cp1252", "áéíóñúãç", "õâêôàüòìèù", is_latin=True),
    _Language("cp1252", "åäöøæ", "éðþáíóúý", is_latin=True),
    _Language("cp1250", "ąćęłńóśż", "ź", is_latin=True),
    _Language("cp1250", "áčéěířšýžů", "ďňťúóľäô", is_latin=True),
    _Language("cp1250", "áéíóöőü", "úű", is_latin=True),
    _Language("cp1250", "čćšžđ", is_latin=True),
    _Language("cp1250", "ăâîşţ", is_latin=True),
    _Language("cp1254", "çğıöşü", "İâî", is_latin=True),
    _Language("cp1257", "ąčėįšųūž", "ę", is_latin=True),
    _Language("cp1257", "āēīšūļņ", "čģķž", is_latin=True),
    _Language("cp1258", "àáâêôăđơư\u0300\u0301\u0303\u0309\u0323", "èéíóùú", is_latin=True),
    _Language("cp1251", "оеаинтсрвлкмдпуяы", _span("а", "я") + "ёіїєґјљњћђџ"),
    _Language("cp1253", "αοιετσνηυρπκμλςάόέί", _span("ά", "ώ")),
    _Language("cp1255", "יוהמלארתבנשעםדק", _span("א", "ת")),
    _Language("cp1256", "اليمونرتبةعدقسف", _span("ء", "\u0652") + "پچژگک"),
    _Language("cp874", "านรอกเงมยลวดทสตะปบคิีั่้", "ขจฉชซญณถธผฝพฟภศษหฮำึืุูแโใไๆ็์"),
    _Language("cp936", _HAN, first_level=(b"\xb0\xa1", b"\xd7\xf9")),
    _Language("cp950", _HAN + _TRADITIONAL, first_level=(b"\xa4\x40", b"\xc6\x7e")),
    _Language("cp932", _HAN + _KANJI + _span("ぁ", "ん") + _span("ァ", "ー"), first_level=(b"\x88\x9f", b"\x98\x72")),
    _Language("cp949", _HANGUL, first_level=(b"\xb0\xa1", b"\xc8\xfe")),
)


def decode_code_page(data: bytes) -> str:
    """The text in the likeliest code page. Numbers and keys are ASCII in all, so at worst a title is misspelt."""
    evidence, own = _evidence(data), locale.getencoding().lower()
    prices = []
    for language in _LANGUAGES:
        try:
            price = _price(f" {evidence.decode(language.page)} ", language)
        except UnicodeDecodeError:
            continue
        lead = _WESTERN if language.page == "cp1252" else _OWN_PAGE * (language.page == own)
        prices.append((price - lead, language.page))
    for page in dict.fromkeys(page for _, page in sorted(prices, key=lambda pair: pair[0])):
        try:
            return data.decode(page)
        except UnicodeDecodeError:
            continue
    return data.decode("cp1252", "replace")


def _evidence(data: bytes) -> bytes:
    """The first words that are not ASCII, each once. Rows of numbers say nothing."""
    start = max(found.start() - 20, 0) if (found := _NOT_ASCII.search(data)) else 0
    words: dict[bytes, None] = {}
    size = 0
    for word in _WORD.finditer(data, start, start + _SEARCHED_BYTES):
        words[word[0]] = None
        if (size := size + len(word[0])) > _EVIDENCE_BYTES:
            break
    return b" ".join(words)


def _price(text: str, language: _Language) -> float:
    price = sum(_price_of_character(character, language) for character in text)
    price += _MISFIT * sum(_is_misfit(one, other, language) for one, other in pairwise(text))
    cases = "".join("A" if one.isupper() else "a" if one.islower() else " " for one in text)
    price += _MISFIT * cases.count("AAaa")  # A word has one capital, or only capitals.
    if language.page == "cp1252":
        price += _MISFIT / 2 * len(_NOT_WESTERN.findall(text))
    if language.is_latin:  # Accented letters stand singly or in pairs among plain ones.
        price += _MISFIT * len(re.findall(r"(?=[^\x00-\x7f]{3})|(?<![A-Za-z])[^\x00-\x7f]{2}(?![A-Za-z])", text))
    return price


def _price_of_character(character: str, language: _Language) -> float:
    if character.isascii():
        return _ASCII if character.isalpha() or character == " " else _SIGN
    if character in _SIGNS:
        return _SIGN
    if language.first_level:
        code, (first, last) = character.encode(language.page, "replace"), language.first_level
        if character in language.frequent:
            return 7.0 if language.page == "cp949" else 8.0  # Korean has fewer frequent characters.
        # The extensions of GB 2312 and of EUC-KR lie between the rows of the first level, with lower second bytes.
        is_extension = language.page in ("cp936", "cp949") and code[-1] < 0xA1
        if len(code) != 2 or not first <= code <= last or is_extension:
            return _UNUSUAL
        return _price_of_syllable(character) if language.page == "cp949" else 12.0
    letter = character if character == "İ" else character.lower()
    capital = 0.25 * (letter != character)
    if letter in language.frequent:
        return capital + log2(len(language.frequent)) + (3.0 if language.is_latin else 0.5)
    return capital + (9.0 if language.is_latin else 7.5) if letter in language.others else _UNUSUAL


def _price_of_syllable(syllable: str) -> float:
    """Chinese that is read as Korean gives syllables with doubled consonants, rare vowels and rare endings."""
    return 8.5 + 4.0 * sum(part not in _USUAL_JAMO for part in unicodedata.normalize("NFD", syllable))


def _is_misfit(one: str, other: str, language: _Language) -> bool:
    """Whether two neighbours are unlikely within a word."""
    if one.isascii() and other.isascii():
        return False
    kinds = unicodedata.category(one), unicodedata.category(other)
    if one in _SIGNS or other in _SIGNS:
        return one in "²³½¼¾±×§" and other.isalpha() and other != "x"
    if (other in _THAI_AFTER_CONSONANT and not "ก" <= one <= "ฮ" and kinds[0] != "Mn") or (
        one in _THAI_BEFORE_CONSONANT and not "ก" <= other <= "ฮ"
    ):
        return True
    if kinds == ("Ll", "Lu"):
        return True
    is_mixed = one.isalpha() and other.isalpha() and one.isascii() != other.isascii()
    # Chinese and Japanese leave no space beside a Latin word.
    return is_mixed and not language.is_latin and not (language.first_level and (one.isupper() or other.isupper()))
