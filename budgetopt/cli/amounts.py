"""Read money and shares as people type them: 1,500, $250, 12,50 € and 20%."""

import re
import unicodedata
from contextlib import suppress

from click import BadParameter

from budgetopt.utils.errors import InputError

_PARTS = re.compile(r"([^\d.,+-]*?)\s*(-?[\d.,](?:[\d.,'\s]*\d)?)\s*(\D*)")
# Each way to write a number, and its decimal mark. A comma before exactly three digits groups them.
_FORMS = (
    (r"\d*\.?\d+", "."),
    (r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?|[1-9]\d?(,\d\d)+,\d{3}(\.\d+)?", "."),
    (r"[1-9]\d{0,2}([\s']\d{3})+(\.\d+)?", "."),
    (r"(\d+|[1-9]\d{0,2}([.\s']\d{3})+),\d\d?|0,\d+|[1-9]\d{0,2}(\.\d{3}){2,}", ","),
)
# The codes that a sign may stand for.
_SIGNS = {
    "$": "USD|CAD|AUD|NZD|MXN|SGD|HKD|TWD|ARS|CLP|COP|BRL|BND",
    "€": "EUR",
    "£": "GBP|EGP",
    "¥": "JPY|CNY",
    "₹": "INR",
    "₩": "KRW",
    "₽": "RUB",
}


class Money(float):
    """An amount that was typed with a currency's sign or code."""

    currency: str


def read_amount(text: str) -> float:
    """Read a number that may have grouped digits, a decimal comma and a currency."""
    with suppress(ValueError):
        return float(text)
    parts = _PARTS.fullmatch(text.strip())
    if parts is None or (parts[1] and parts[3]) or not _is_currency(parts[1] + parts[3]):
        raise BadParameter(f"{text!r} is not an amount; write one as 1500, 1,500.50 or $250.")
    digits = parts[2].removeprefix("-")
    mark = next((mark for form, mark in _FORMS if re.fullmatch(form, digits)), None)
    if mark is None:
        raise BadParameter(f"the marks in {text!r} are unclear; write it as 1500 or 1500.50.")
    number = Money(re.sub(rf"[^\d{mark}-]", "", parts[2]).replace(",", "."))
    number.currency = (parts[1] + parts[3]).upper()
    return number if number.currency else float(number)


def _is_currency(text: str) -> bool:
    is_sign = 0 < len(text) <= 3 and unicodedata.category(text[-1]) == "Sc"
    return not text or is_sign or re.fullmatch("[A-Z]{3}", text) is not None


def read_share(text: str) -> float:
    """Read 0.2 or 20%."""
    try:
        return float(text.strip().removesuffix("%")) / (100 if text.strip().endswith("%") else 1)
    except ValueError:
        raise BadParameter(f"{text!r} is not a share; write one as 0.2 or 20%.") from None


def check_currency(currency: str | None, *amounts: object) -> None:
    """Refuse an amount, also among the values of a dict, that is in another currency than the report's."""
    for typed in amounts:
        if isinstance(typed, dict):
            check_currency(currency, *typed.values())
        if not isinstance(typed, Money) or currency is None:
            continue
        theirs, ours = _codes(typed.currency), _codes(currency)
        if theirs and ours and not theirs & ours:
            raise InputError(
                f"The amount {typed:,g} is in {typed.currency}, but the report is in {currency}. "
                "Nothing is converted, so give it in the report's currency."
            )


def _codes(currency: str) -> set[str]:
    """Return the currencies that a sign or a code may mean, or none where that is not known."""
    if re.fullmatch("[A-Z]{3}", currency):
        return {currency}
    return set(_SIGNS[currency[-1]].split("|")) if currency[-1] in _SIGNS else set()
