"""What the words in a header mean, in the languages that we know."""

import re
import unicodedata
from collections.abc import Iterable
from enum import Enum
from functools import lru_cache

from shopbeam.model.clock.units import UNIT_WORDS
from shopbeam.model.text.headings import heading, spaced


class Meaning(Enum):
    """What a column holds.

    In order of precedence: "order quantity" is a quantity, and "job weight" a weight.
    """

    FAMILY = (
        "family families familie produktfamilie famille familia famiglia rodzina aile семейство"
    )
    UNMODELLED = """
        setup setups changeover changeovers priority prio urgency cost costs price value revenue
        ruestzeit rustzeit rusten prioritat preis kosten priorite reglage prix prioridad
        preparacion precio priorita prioridade prioriteit priorytet prioritet oncelik приоритет
        优先级 優先度"""
    RELEASE = """
        release released releasedate releasetime ready arrival arrives available availability
        earliest startdate freigabe freigabetermin ankunft disponibilite llegada liberacion
        rilascio liberacao 释放时间 到达时间"""
    QUANTITY = """
        quantity quantities demand qty amount units pieces pcs batch lotsize count menge anzahl
        stuck stuckzahl losgrosse quantite qte cantidad quantita quantidade aantal ilosc antal
        miktar adet mennyiseg количество 数量 數量 수량"""
    DUE = """
        due duedate duedates deadline deadlines delivery promised termin liefertermin lieferdatum
        fallig falligkeit faellig faelligkeit frist echeance livraison delai entrega vencimiento
        plazo scadenza consegna prazo leverdatum teslim teslimat hatarido leveransdatum
        leveringsdato toimituspaiva срок 交期 交货期 交貨期 截止日期 納期 납기 납기일"""
    WEIGHT = """
        weight weights gewicht gewichtung poids ponderation peso waga vikt agirlik вес 权重"""
    FIXED = "fixed pinned fixiert"
    TOTAL = """
        total totals sum subtotal summe gesamt gesamtzeit insgesamt somme suma soma totale totaal
        razem summa celkem toplam yhteensa итого всего сумма 合计 总计 合計 average avg mean
        mittelwert durchschnitt moyenne promedio σ"""
    JOB = """
        job jobs jobid jobname jobno order orders orderid orderno task tasks item items product
        products part parts sku article lot wo po workorder
        auftrag auftrage auftragsnummer
        auftragsnr bestellung bestellnummer artikel artikelnummer produkt teil commande tache
        travail produit of pedido orden trabajo tarea producto ordine commessa lavoro prodotto
        ordem tarefa trabalho produto opdracht ordernummer ordernr zlecenie zamowienie zadanie
        zakazka objednavka ordre jobb tilaus tyo siparis rendeles comanda заказ заказа задание
        работа замовлення παραγγελια 订单 订单号 訂單 工单 工單 工件 作业 注文 注文番号
        ジョブ 주문 작업"""
    MACHINE = """
        machine machines station stations stage stages resource resources workcenter workcentre
        workstation operation operations process maschine maschinen arbeitsplatz arbeitsgang
        poste maquina maquinas macchina macchine maszyna maskin stroj makine kone станок машина
        机器 设备 機械"""
    STEP = "step sequence seq position pos schritt reihenfolge etape paso"
    NAME = """
        id ids no nr num number name names ref reference code index idx key nummer numero numer
        nom nombre nome naam nazwa codigo codice kod cislo номер код 编号 番号 번호"""
    TIME = """
        time times duration processing runtime hours minutes seconds zeit dauer bearbeitungszeit
        temps duree tiempo duracion tempo durata tijd czas tid sure suresi время 时间 時間"""


_MEANINGS = {word: meaning for meaning in reversed(Meaning) for word in meaning.value.split()}
_PHRASES = {
    "set up": "setup",
    "lot size": "lotsize",
    "work center": "workcenter",
    "work centre": "workcentre",
    "batch size": "lotsize",
    "setup group": "family",
    "product group": "family",
    "start date": "startdate",
    "start time": "startdate",
    "order date": "startdate",
    "earliest start(date)?": "release",
    "available (from|at)": "release",
    "not before": "release",
    "(frozen|locked) position": "fixed",
    "need by": "due",
    "ship date": "due",
    "fecha limite": "due",
    "date limite": "due",
}
_TRADES = re.compile(
    r"(cut|saw|drill|weld|paint|mill|lathe|turn|grind|sand|polish|assembl|pack|press|bend|coat|"
    r"oven|bak|dry|wash|mix|print|laser|cnc|inspect|test|fold|bind|glu|sew|cur|fill|label|stamp|"
    r"sag|bohr|fras|dreh|schweiss|lackier|montage|schleif)(|e|s|er|en|y|\w?ing|ion)"
)
_PRODUCTS = set(
    "product products item items part parts sku article material artikel artikelnummer produkt "
    "teil produit producto prodotto produto urun recipe model".split()
)
_FILLERS = {
    "grand",
    "work",
    "de",
    "in",
    "n",
    "date",
    "datum",
    "tarihi",
    "ordered",
    "required",
    "at",
    "cycle",
    "run",
    "standard",
}
_ORDINALS = {"first", "second", "third", "last"}
_COMPOUND = re.compile(r"(?<=\w\w)(menge|termin|stuckzahl|anzahl|[数數]量|交期|納期|수량)\b")
_TOLD_BY_ONE_WORD = (
    *(Meaning.FAMILY, Meaning.UNMODELLED, Meaning.RELEASE, Meaning.QUANTITY),
    *(Meaning.DUE, Meaning.WEIGHT),
)
SETUP_WORDS = set(
    "setup setups changeover changeovers rustzeit rustzeiten ruestzeit ruestzeiten rusten reglage "
    "reglages preparacion".split()
)
_DAYS = {
    word: day
    for day, own in {
        "Mon": "mon monday mo montag lun lundi lunes lunedi",
        "Tue": "tue tues tuesday tu di dienstag mar mardi martes martedi",
        "Wed": "wed wednesday we mi mittwoch mer mercredi mie miercoles mercoledi",
        "Thu": "thu thur thurs thursday th do donnerstag jeu jeudi jue jueves gio giovedi",
        "Fri": "fri friday fr freitag ven vendredi vie viernes venerdi",
        "Sat": "sat saturday sa samstag sam samedi sab sabado sabato",
        "Sun": "sun sunday su so sonntag dim dimanche dom domingo domenica",
    }.items()
    for word in own.split()
}
ANSWER_WORDS = set(
    "best known optimal optimum opt solution answer result makespan cmax objective upper lower "
    "bound bounds ub lb sequence permutation schedule".split()
)
_NUMBERING = {"id", "no", "nr", "num", "number", "nummer", "numero"}
_SYMBOL = re.compile(
    r"([a-zα-ω])[_({\[]+(?:[ji]|ij|ji|jk)[)}\]]?|([prdw])[jJ]|([prdw])(?-i:i)", re.I
)
SYMBOLS = {"p": Meaning.TIME, "r": Meaning.RELEASE, "d": Meaning.DUE, "w": Meaning.WEIGHT}
"""The letters of the scheduling literature."""


@lru_cache(maxsize=4096)
def words(label: object) -> list[str]:
    """Splits a label into words: lower case, without accents, digits or punctuation."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", str(label)[:200]).casefold()
    plain = "".join(
        c for c in unicodedata.normalize("NFD", spaced) if not "\u0300" <= c <= "\u036f"
    )
    plain = plain.replace("\u0131", "i")  # Turkish has an i without a dot
    text = " ".join(re.findall(r"[^\W\d_]+", unicodedata.normalize("NFC", plain)))
    for phrase, word in _PHRASES.items():
        text = re.sub(rf"\b{phrase}\b", word, text)
    return [
        part
        for word in text.split()
        for part in ([word] if word in _MEANINGS else _COMPOUND.sub(r" \1", word).split())
    ]


def name_words(label: object) -> list[str]:
    """Splits a header into words, without its unit."""
    return words(heading(str(label)).name)


def symbol(label: object) -> str | None:
    """Gives the letter of a header such as `r_j`."""
    match = _SYMBOL.fullmatch(heading(str(label)).name)
    return match[match.lastindex or 0].lower() if match else None


def meaning(label: object) -> Meaning | None:
    """What a header says that its column holds. "Machine 2" is one machine, so it has none."""
    if str(label).strip().lower() in ("#", "№", "n°", "nº"):
        return Meaning.NAME
    if letter := symbol(label):
        return SYMBOLS.get(letter)
    name, unit, basis, other_unit, *_ = heading(str(label))
    parts = words(name) or words(other_unit or "")
    found = {_MEANINGS.get(word) for word in parts if word != "of" or len(parts) == 1}
    found |= {Meaning.TIME} if unit else set()
    if basis is not None:  # as in "quantity per hour"
        found.discard(Meaning.QUANTITY)
    first = next((kind for kind in Meaning if kind in found), None)
    if first in _TOLD_BY_ONE_WORD:
        return first
    if re.search(r"\d", name) or (len(parts) > 1 and parts[0] in _ORDINALS):
        return None
    if first == Meaning.MACHINE and len(parts[-1]) == 1:  # the D of "Station D" is no unit
        return None
    if len(parts) > 1 and parts[-1] in _NUMBERING:  # "customer id", or "machine tool no"
        return first
    # "Part washing" and "Stage 2" name machines; "Order no." and "Total time" say nothing else.
    is_timed = Meaning.TIME in found and first in (Meaning.JOB, Meaning.MACHINE)
    return (Meaning.TIME if is_timed else first) if is_plain(label) else None


def is_plain(label: object) -> bool:
    """Whether every word of a header is one that we know."""
    return bool(symbol(label)) or all(
        word in _MEANINGS or word in UNIT_WORDS or word in _FILLERS for word in name_words(label)
    )


def is_product(label: object) -> bool:
    """Whether a header names what is made, rather than an order for it."""
    parts = {word for word in name_words(label) if _MEANINGS.get(word) != Meaning.NAME} - {"type"}
    return bool(parts) and parts <= _PRODUCTS and not re.search(r"\d", str(label))


def heads_jobs(label: object) -> bool:
    """Whether a header is that of orders or of products."""
    return meaning(label) == Meaning.JOB or is_product(label)


def names_a_machine(label: object) -> bool:
    """Whether a label is plainly one machine's."""
    if re.fullmatch(r"(m|mc|op|p|st)[ _.-]?\d+:?", heading(str(label)).name.lower()):
        return True
    if meaning(label) is not None:
        return False
    parts = words(label)
    return any(_MEANINGS.get(word) == Meaning.MACHINE or _TRADES.fullmatch(word) for word in parts)


def names_a_job(label: object) -> bool:
    """Whether a label is plainly one job's, such as J7 or Order 12."""
    parts = words(label)
    if not parts or (parts[0] != "j" and _MEANINGS.get(parts[0]) != Meaning.JOB):
        return False
    return bool(re.search(r"\d", str(label))) or (len(parts) == 2 and len(parts[1]) == 1)


def corner_axis(label: object) -> str | None:
    """What the rows are, by the first telling word of a corner such as "Job / Machine"."""
    axes = {Meaning.JOB: "jobs", Meaning.MACHINE: "machines", Meaning.STEP: "machines"}
    found = [_MEANINGS[word] for word in words(label) if word in _MEANINGS and word != "of"]
    return (
        None if re.search(r"\d", str(label)) else next((axes[m] for m in found if m in axes), None)
    )


def is_deadline(header: str) -> bool:
    """Whether a header for dates says that they must be kept."""
    return bool({"deadline", "deadlines", "frist"} & set(words(header)))


def day_named(label: object) -> str | None:
    """Gives the day of the week that a word names, as in `Mon`."""
    return _DAYS.get(" ".join(words(label)))


def is_setup(header: str) -> bool:
    """Whether a header is that of setup times."""
    parts = set(name_words(header))
    return bool(parts & SETUP_WORDS) and not parts & {"cost", "costs", "kosten", "family"}


def is_about(header: str, topic: str, fillers: str = "") -> bool:
    """Whether a header has one of a topic's words, and besides those only `fillers`."""
    parts, telling = set(name_words(header)), set(topic.split())
    return bool(parts & telling) and parts <= telling | set(fillers.split())


def named_in(text: str, names: Iterable[str]) -> str | None:
    """Finds the longest of some names that stands in a text as whole words."""
    whole = f" {spaced(text)} "
    found = [name for name in names if spaced(name) and f" {spaced(name)} " in whole]
    return max(found, key=len, default=None)
