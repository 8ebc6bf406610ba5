"""What the words in a header mean, in the languages that we know."""

import re
import unicodedata
from enum import Enum

from shopbeam.model.units import UNIT_WORDS


class Meaning(Enum):
    """What a column holds.

    In order of precedence: "order quantity" is a quantity, and "job weight" a weight.
    """

    UNMODELLED = """
        release released ready arrival available availability earliest setup setups changeover
        quantity qty amount units pieces pcs batch lotsize count priority prio urgency cost costs
        price value revenue kg lbs freigabe ruestzeit rustzeit rusten menge anzahl stuck stuckzahl
        losgrosse prioritat preis kosten quantite qte priorite reglage prix cantidad prioridad
        preparacion precio quantita priorita quantidade prioridade aantal prioriteit ilosc
        priorytet antal prioritet количество приоритет 数量 优先级 優先度"""
    DUE = """
        due duedate duedates deadline deadlines delivery promised termin liefertermin lieferdatum
        fallig falligkeit faellig faelligkeit frist echeance livraison delai entrega vencimiento
        plazo scadenza consegna prazo leverdatum срок 交期 納期"""
    WEIGHT = "weight weights gewicht gewichtung poids ponderation peso waga vikt вес 权重"
    TOTAL = """
        total totals sum subtotal summe gesamt gesamtzeit insgesamt somme suma soma totale totaal
        razem summa celkem toplam yhteensa итого всего сумма 合计 总计 合計 average avg mean
        mittelwert durchschnitt moyenne promedio σ"""
    JOB = """
        job jobs jobid jobname jobno order orders orderid orderno task tasks item items product
        products part parts sku article lot wo po workorder auftrag auftrage auftragsnummer
        auftragsnr bestellung bestellnummer artikel artikelnummer produkt teil commande tache
        travail produit of pedido orden trabajo tarea producto ordine commessa lavoro prodotto
        ordem tarefa trabalho produto opdracht ordernummer ordernr zlecenie zamowienie zadanie
        zakazka objednavka ordre jobb tilaus tyo siparis rendeles comanda заказ заказа задание
        работа замовлення παραγγελια 订单 订单号 工件 作业 注文 注文番号 ジョブ 주문 작업"""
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
        temps duree tiempo duracion tempo durata tijd czas tid время 时间 時間"""


_MEANINGS = {word: meaning for meaning in reversed(Meaning) for word in meaning.value.split()}
_PHRASES = {
    "set up": "setup",
    "lot size": "lotsize",
    "work center": "workcenter",
    "work centre": "workcentre",
    "start date": "release",
    "start time": "release",
    "order date": "release",
    "need by": "due",
    "ship date": "due",
    "fecha limite": "due",
    "date limite": "due",
}
_TRADES = re.compile(
    r"(cut|saw|drill|weld|paint|mill|lathe|turn|grind|sand|polish|assembl|pack|press|bend|coat|"
    r"oven|bak|dry|wash|mix|print|laser|cnc|inspect|test|fold|bind|glu|sew|cur|fill|label|stamp|"
    r"sage|bohr|fras|dreh|schweiss|lackier|montage|schleif)(|e|s|er|en|y|\w?ing|ion)"
)


def words(label: object) -> list[str]:
    """Splits a label into words: lower case, without accents, digits or punctuation."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", str(label)[:200]).casefold()
    plain = "".join(
        c for c in unicodedata.normalize("NFD", spaced) if not "\u0300" <= c <= "\u036f"
    )
    text = " ".join(re.findall(r"[^\W\d_]+", unicodedata.normalize("NFC", plain)))
    for phrase, word in _PHRASES.items():
        text = re.sub(rf"\b{phrase}\b", word, text)
    return text.split()


def meaning(label: object) -> Meaning | None:
    """What a header says that its column holds. "Machine 2" is one machine, so it has none."""
    if str(label).strip().lower() in ("#", "№", "n°", "nº"):
        return Meaning.NAME
    parts = words(label)
    found = {_MEANINGS.get(word) for word in parts if word != "of" or len(parts) == 1}
    first = next((kind for kind in Meaning if kind in found), None)
    if first in (Meaning.UNMODELLED, Meaning.DUE, Meaning.WEIGHT):
        return first
    # "Part washing" and "Stage 2" name machines; "Order no." and "Total time" say nothing else.
    is_plain = all(
        word in _MEANINGS or word in UNIT_WORDS or word in ("grand", "work", "de", "in", "n")
        for word in parts
    )
    if first == Meaning.JOB and Meaning.TIME in found:
        first = Meaning.TIME
    return first if is_plain and not re.search(r"\d", str(label)) else None


def names_a_machine(label: object) -> bool:
    """Whether a label is plainly one machine's."""
    parts = words(label)
    if re.fullmatch(r"(m|mc|op|p|st)[ _.-]?\d+", str(label).strip().lower()):
        return True
    if meaning(label) is not None:
        return False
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


def stem(label: object) -> str:
    """What numbered siblings share: the label without its digits. Single letters all match."""
    text = str(label).strip().casefold()
    return "a" if len(text) == 1 and text.isalpha() else re.sub(r"\d+", "0", text)


def unit_in(label: object) -> str | None:
    """The unit of a header such as "Cutting (min)" or "time_hours"."""
    text = str(label).strip().lower()
    match = re.search(r"[(\[]\s*(?:in )?([a-z]+)\.?\s*[)\]]$", text)
    match = match or re.search(r"(?:^|[ _/])([a-z]{3,})$", text)
    return UNIT_WORDS.get(match[1]) if match else None
