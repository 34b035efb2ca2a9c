"""Parsing a column's header into its role and its unit of time."""

import re
import unicodedata
from collections.abc import Sequence
from difflib import get_close_matches
from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from typing import Literal, NamedTuple

Role = Literal[
    "name",
    "processing_time",
    "weight",
    "due_date",
    "release_date",
    "setup_time",
    "family",
    "predecessors",
    "quantity",
]
NUMERIC_ROLES: tuple[Role, ...] = ("processing_time", "weight", "due_date", "release_date")
"""The roles by which a table of jobs is recognised, together with the name."""
Strength = Literal["sure", "fallback", "doubtful"]
"""How reliably a header names its role. A "fallback" is used if none is "sure". A "doubtful" one,
such as "Weight (kg)" or "Duration per piece", is used only if `--columns` picks it."""

SECONDS = {
    "milliseconds": Fraction(1, 1000),
    "seconds": Fraction(1),
    "minutes": Fraction(60),
    "hours": Fraction(3600),
    "days": Fraction(86_400),
    "weeks": Fraction(604_800),
}
_UNITS = {
    spelling: unit
    for unit, spellings in {
        "milliseconds": "ms millisecond milliseconds",
        "seconds": "s sec secs second seconds sek sekunden",
        "minutes": "m min mins minute minutes minuten minutos",
        "hours": "h hr hrs hour hours std stunden heures horas",
        "days": "d day days tag tage jours dias",
        "weeks": "wk wks week weeks wochen",
        # These have no fixed length, so they are never converted.
        "months": "mo month months",
        "years": "yr year years",
        "shifts": "shift shifts",
        "working days": "wd workday workdays workingdays businessdays",
    }.items()
    for spelling in spellings.split()
}

# Each pattern is tried on the header in lower case, with single spaces between its words.
_SUBSCRIPT = "( ?[ijkm])?"
_QUANTITY = "cantidad|quant|stock|material|menge|bestand|ilosc|объем|количеств|数量"
_RELEASE = (
    r"ankunft|bereit(stell|zeit|termin)|verf(u|ue)gbar|fr(u|ue)hest",
    r"libera(tion|cion|cao|do)|disponib|lan(cement|zamiento|camento)|arriv(ee|o)\b|plus tot",
    r"mise a disposition|llegada|chegada|rilascio|mas temprano|mais cedo|al piu presto",
    r"gotowosci|dostepn|przybycia|zwolnienia|uwolnienia|najwczesniej",
    r"释放|釋放|到达|到達|就绪|发布|可用|最早|リリース|到着|着手可能|開始可能|投入|解放",
    r"поступлен|появлен|готовност|прибыт|доступ|выпуск|раннее начало",
)
"""Words for a release date, in each language whose other headers are read."""
SETUP_WORDS = (
    r"set ?up|change ?over|make ?ready|\b(um)?r(u|ue)st|preparac|preparaz|preparation|reglage"
    r"|attrezz|przezbroj|准备|準備|换型|換型|换模|段取|(пере)?наладк"
)
"""The stems of words for a set-up."""
_TIME_WORDS = r"times?|durations?|tiempos?|temp[so]s?|duree|czas|время|job|task|own|of|d[eiu]|[ij]"
_SETUP_TIME = (
    rf"(({_TIME_WORDS}) )*({SETUP_WORDS})"
    rf"(s|times?|zeit(en)?|dauer|en|ion|ao|ione|a[gtm]\w+|eni[ae]|[иа]|(り|替え)?(时间|時間)?)"
    rf"( ({_TIME_WORDS}))*"
)
_PREDECESSORS = (
    r"pred(ecess?\w+|s)?|prec|preced(en[ctz]\w*|ing|ed by)|depends( on)?|dependenc\w+|deps"
    r"|prereq\w*|requires|(must )?follows?|after|vorga?e?nger\w*|anteces\w+|anteced\w+|anterior\w*"
    r"|poprzedni\w*|(前置|紧前|先行)\w*|предшеств\w+"
)
_JOB_WORDS = r"immediate|direct|jobs?|tasks?|ids?|names?|list|constraints?|relations?|pairs"
_PATTERNS: tuple[tuple[Role | None, Strength, str], ...] = (
    ("setup_time", "sure", rf"s( ?[ij])?|{_SETUP_TIME}"),
    ("predecessors", "sure", rf"(({_JOB_WORDS}) )?({_PREDECESSORS})( ({_JOB_WORDS}))?"),
    ("family", "sure", r"(\w+ ?)?(famil(y|ies|ien?|les?|ias?)|famigli[ae])( (id|name|no))?"),
    (
        "family",
        "sure",
        r"set ?up (group|class|type)|rustgruppe|rodzina|семеиство|\w*族|ファミリー?",
    ),
    ("weight", "fallback", r"weighted"),
    (None, "sure", r".*\b(set ?up|earl(y|iness)|weighted|total|cumulative|slack)\b.*"),
    ("release_date", "sure", rf"r{_SUBSCRIPT}|.*\b(release|arrival|ready ?(time|date)|freigabe).*"),
    ("release_date", "sure", r"ready|available( from| at)?|availability|earliest start.*"),
    ("release_date", "sure", r"(avail(able|ability)?|rel|r) ?(date|time)|ready at|rel|earliest"),
    ("release_date", "fallback", r"at"),
    ("release_date", "sure", r"not before|start (not before|after)"),
    ("release_date", "sure", rf"(?!.*({_QUANTITY})).*({'|'.join(_RELEASE)}).*"),
    ("weight", "doubtful", r".*\bweight\b.*\b(kg|g|lbs?|t|tons?)"),
    ("weight", "sure", rf"w{_SUBSCRIPT}|wt|wgt|.*(weights?\b|penalt|priorit|importance).*|prio"),
    ("weight", "sure", r"(?=.*\b(tard(y|iness)|late(ness)?\b|delay)).*(cost|fee|rate)s?\b.*"),
    ("weight", "sure", r"gewicht(ung)?|poids|peso|waga|kara|权重|重み|вес"),
    (None, "sure", r".*\b(costs?|fee|fine|value|profit|urgency|factor)\b.*"),
    ("due_date", "sure", rf"d{_SUBSCRIPT}|dd|.*(\bdue\b|due(date|time|day)|dead ?line).*"),
    ("due_date", "sure", r"(liefer)?termin|fallig.*|frist|.*echeance|date limite|scadenza|prazo"),
    ("due_date", "sure", r"fecha (limite|de entrega|de vencimiento)|交货期|截止日期|納期|срок"),
    ("due_date", "fallback", r"(delivery|target|promised?|required|need by|ship) ?(date|time)"),
    ("processing_time", "sure", rf"p{_SUBSCRIPT}|pt|dur|.*duration.*|proc(essing)?"),
    ("processing_time", "sure", r"(job |task )?length"),
    ("processing_time", "sure", r".*\b(p|proc|process|processing|run|running) ?times?\b.*"),
    ("processing_time", "sure", r"(exec|execution|burst|service|operation|machining) ?times?"),
    ("processing_time", "sure", r"(bearbeitungs)?dauer|bearbeitungszeit|duree|dura(cion|ta|cao)"),
    ("processing_time", "sure", r"tiempo de proces.*|temps de traitement|加工时间|処理時間"),
    ("processing_time", "fallback", r"((job|task|work|production) ?)?times?|work|effort|"),
    ("processing_time", "fallback", rf"t{_SUBSCRIPT}|bt|zeit(en)?|tiempos?|temps"),
    ("processing_time", "fallback", r"tempos? (de|di) (process|lavora|e[sx]ecu).*|tempos?"),
    ("processing_time", "fallback", r"(duree|temps) d.* ?(trait|exec|usin).*|处理时间|加工時間"),
    ("processing_time", "fallback", r"czas( (wykon|przetw|trwan|obrob).*)?|длительность"),
    ("processing_time", "fallback", r"время( (обработ|выполнен).*)?"),
    ("due_date", "fallback", r"data (de entrega|di consegna|di scadenza|limite)|date de livraison"),
    ("due_date", "fallback", r"(prazo|plazo) de entrega|plazo|vencimi?ento|交期"),
    ("due_date", "fallback", r"termin (wykon|zakon|realiz).*|срок (сдачи|выполнения)"),
    ("name", "sure", r"(job|task)s?|((job|task) ?)?names?"),
    ("name", "fallback", r"(job|task|order|work order|part|item) ?(id|code|no|nr|num(ber)?|name)?"),
    ("name", "fallback", r"ids?|j|no|nr|number|#|job ?index|label|product|auftrag|activity"),
)
_RANKING = re.compile(
    r"\brank|\b([01]|low(er|est)?|small(er|est)?)\W+((is|means)\W+)?(high|top|most|more|urgent|first)",
    re.IGNORECASE,
)
"""A header such as "Priority (1 = highest)", where a larger number means a lower priority."""
_FILLERS = re.compile(
    rf"{_TIME_WORDS}|jobs|tasks|orders?|dates?|the|for|in|per|by|at|an?|.|id|no|name|units?|value"
    r"|total|planned|estimated|est|expected|required|zeit\w*|datum|auftrag|de[lrs]?|l[ae]|fecha"
    r"|data|termin|时间|時間|дата|costs?|fees?|rates?|tard\w+|late|lateness|delay|factor|eur|usd"
)
"""Words that do not change a header's meaning."""
_PER_PIECE = re.compile(
    r"\b(per|pro|je|par|por|al?|na|на) (?!job|task|order|lot|batch|auftrag)"
    r"|\b(unit\w*|piece|each|cycle)\b|stuck|単位|单件"
)
_MONEY = re.compile(
    r"[$€£¥]|\b(eur|euros?|usd|gbp|chf|pln)\b"
    r"|cost|kosten|cout|custo\b|koszt|стоимост|成本|費用|费用"
)
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]?")


class Header(NamedTuple):
    """The role and the unit that a header gives its column, and how certain the role is."""

    role: Role | None = None
    strength: Strength = "sure"
    unit: str | None = None
    """The unit of a time, or the unit of time per which a weight is charged."""
    extra_words: str = ""
    """The header's words that do not name the role. They may change what the column means."""

    def is_sure(self, role: Role) -> bool:
        return self.role == role and self.strength == "sure"


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    """Determine a column's role and unit from its header."""
    if len(text) > 120 or not any(letter.isalpha() or letter == "#" for letter in text):
        return Header()
    words, brackets = plain_words(_BRACKETS.sub(" ", text)), " ".join(_BRACKETS.findall(text))
    unit = unit_of(brackets) if brackets else None
    if words and words[-1] in _UNITS and len("".join(words)) > 2:
        unit = unit or _UNITS[words[-1]]
        words = words[: -2 if words[-2:-1] in (["in"], ["per"]) else -1]
    name = " ".join(words)
    if not name and not unit:  # an empty name stands for a header that is only a unit, as "Hours"
        name = "#" if text == "#" else "?"
    if re.search(r"weight.*[(\[] ?(kg|g|lbs?|t)\b", text.lower()):
        name += " kg"
    for role, strength, pattern in _PATTERNS:
        if re.fullmatch(pattern, name):
            if strength == "fallback" and role == "processing_time" and is_period(text):
                break
            if role == "weight" and _RANKING.search(text):
                return Header(role, "doubtful")
            if role not in ("name", "family", "weight", "predecessors") and is_about_money(text):
                return Header()
            extra = "" if role in (None, "name", "family") else _extra_words(role, words, brackets)
            phrase = plain_text(text.replace("/", " per "))
            per_piece = (extra or "unit" in phrase) and _PER_PIECE.search(phrase)
            if role == "processing_time" and per_piece:
                return Header(role, "doubtful", unit or unit_of(brackets.partition("/")[0]), extra)
            per_time = role != "weight" or bool(re.search(r"/|per", text.lower()))
            return Header(role, strength, unit if per_time else None, extra)
    if get_close_matches(name, ["weight", "penalty"], cutoff=0.8):
        return Header("weight", "doubtful")
    return Header(unit=unit)


def _extra_words(role: Role | None, words: list[str], brackets: str) -> str:
    """The words outside the longest run that names the role by itself, apart from fillers."""
    role_pattern = "|".join(f"({pattern})" for own, _, pattern in _PATTERNS if own == role)
    names_role = re.compile(role_pattern.replace(".*", r"\w*")).fullmatch
    runs = combinations(range(len(words) + 1), 2)
    naming = (run for run in runs if names_role(" ".join(words[slice(*run)])))
    first, last = max(naming, key=lambda run: run[1] - run[0], default=(0, 0))
    rest = [*words[:first], *words[last:], *plain_words(brackets)]
    return " ".join(w for w in rest if not (_FILLERS.fullmatch(w) or w in _UNITS or names_role(w)))


def is_about_money(text: str) -> bool:
    """Whether a header or caption refers to money rather than time, as "Setup costs" does."""
    return bool(_MONEY.search(" ".join([*plain_words(text[:200]), *re.findall("[$€£¥]", text)])))


def is_period(header: str) -> bool:
    """Whether a header such as "Shift" or "Work week" says which period, rather than how many."""
    words = plain_text(_BRACKETS.sub(" ", header))
    return bool(re.fullmatch(r"(\w+ )?(shift|(work)?day|tag|week|wk|month|mo|year|yr)", words))


def includes_setups(header: str) -> bool:
    """Whether a processing time's header mentions set-ups, other than to exclude them."""
    words = plain_text(header[:200])
    excluded = r"\b(ex|ex[ck]l\w*|without|w o|not?|net|after|less|ohne|sans|hors|sin|sem|bez)\b"
    return bool(re.search(SETUP_WORDS, words)) and not re.search(excluded, words)


def is_quantity(header: str) -> bool:
    """Whether a header refers to a number of pieces."""
    pattern = rf"{_QUANTITY}|\b(qty|pieces|pcs|units|stuck\w*|anzahl|(lot|batch) size)\b"
    return bool(re.search(pattern, plain_text(header[:200])))


def parse_headers(cells: Sequence[str]) -> list[Header]:
    """Parse a row of headers. In a row of jobs named A, B, C and so on, D and P are jobs too."""
    headers = [parse_header(cell) for cell in cells]
    letters = [at for at, cell in enumerate(cells) if len(cell) == 1 and cell.isalpha()]
    if {cells[at].lower() for at in letters} >= set("abcdef"):
        for at in letters:
            headers[at] = Header()
    return headers


def is_initial_setup(key: str) -> bool:
    """Whether a key, such as `initial_setup_times`, holds the set-up of the job that runs first."""
    pattern = r"(initial|init|first|start) set ?ups?( times?)?"
    return bool(re.fullmatch(pattern, plain_text(key[:100])))


def names_pairs_of_jobs(key: str) -> bool:
    """Whether a key holds pairs of jobs, as `precedences` does, rather than predecessor lists."""
    return bool(re.search(r"\bprec(eden\w*)?\b", plain_text(key[:100])))


def unit_of(text: str) -> str | None:
    """The unit of time in "h", "in hours" or "EUR/h"."""
    words = plain_words(text)
    if "".join(words) in _UNITS:
        return _UNITS["".join(words)]
    introduced = "/" in text or words[-2:-1] in (["in"], ["per"])
    return _UNITS.get(words[-1]) if words and introduced else None


def plain_text(text: str) -> str:
    return " ".join(plain_words(text))


def plain_words(text: str) -> list[str]:
    """The words of the text in lower case and without accents. "dueDate" is two words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKD", text))
    plain = "".join(letter for letter in spaced if not unicodedata.combining(letter))
    return re.findall(r"[^\W_]+", plain.casefold())
