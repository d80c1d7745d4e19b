"""Recognise a header row, and tell which of its columns holds which field."""

import re
import unicodedata
from collections.abc import Container, Mapping, Sequence
from functools import cache

from budgetopt.reports import vocabulary
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import quoted

CURRENCY = (
    f"(?:[A-Z]{{0,3}}[{vocabulary.CURRENCY_SIGNS}]|{vocabulary.CURRENCY_CODES}|{vocabulary.CURRENCY_WORDS})"
)
_UNIT = re.compile(rf"(?:\(VAT[^,)]*, ?|[(\[（]|[ _]in |[ _])({CURRENCY})[)\]）]?\s*$")
# What pandas and Polars add to a repeated header, and what Amazon puts around a name.
_DECORATION = re.compile(r"\.\d$|_duplicated_\d+$|^\d+(?= day |天.)|^metric\.| \(read only\)$", re.IGNORECASE)
_NOT_A_LETTER = re.compile(r"[^\w%+]|_")
_LONGEST = 200


def fold(text: str) -> str:
    """Reduce a name to its letters and digits, and the signs that mark a share or a change."""
    return _NOT_A_LETTER.sub("", unicodedata.normalize("NFKD", text).casefold())


@cache
def folded(names: str) -> frozenset[str]:
    """Fold each of the names between bars."""
    return frozenset(map(fold, names.split("|")))


_PREFIX = re.compile(f"^(?:{'|'.join(sorted(folded(vocabulary.PREFIXES), key=len, reverse=True))})+")


def is_among(header: str, names: str) -> bool:
    """Tell whether a header is one of the names between bars."""
    name = fold(header[:_LONGEST])
    return name in folded(names) or _PREFIX.sub("", name) in folded(names)


def header_currency(header: str) -> str | None:
    """Return the currency of a header such as "Cost (EUR)"."""
    unit = _UNIT.search(header[-_LONGEST:])
    return unit[1] if unit else None


def in_millionths(header: str) -> bool:
    """Tell whether a column counts money in micros."""
    return fold(header).endswith("micros") or header in vocabulary.MILLIONTHS


class Layout:
    """The fields that one kind of file may have, and the user's own names for them.

    A file of this kind has at least one field from each of the `needs`. A sheet that meets them only with
    a field of `last_resort` is taken only where no other sheet will do.
    """

    def __init__(
        self,
        fields: vocabulary.Fields,
        needs: Sequence[tuple[str, ...]],
        columns: Mapping[str, str | None] | None = None,
        last_resort: tuple[str, ...] = (),
    ) -> None:
        self.fields, self.needs, self.last_resort = fields, needs, last_resort
        self._ranks: dict[str, dict[str, int]] = {}
        for field, ranks in fields.items():
            for rank, names in enumerate(ranks):
                for name in folded(names):
                    self._ranks.setdefault(name, {}).setdefault(field, rank)
        if columns is not None and not isinstance(columns, Mapping):
            raise InputError('columns must map fields to headers, as in {"cost": "Charges"}.')
        self.chosen: dict[str, str] = {}
        for given, header in (columns or {}).items():
            named = [field for field in fields if fold(field) == fold(str(given))]
            named = named or list(self.known(str(given)))
            if not named:
                raise InputError(
                    f'columns= (--column) names the field "{given}"; the fields are {", ".join(fields)}.'
                )
            self.chosen[named[0]] = "" if header is None else str(header).strip()

    def known(self, header: str) -> dict[str, int]:
        """Return the fields that go by this name, each with the name's rank."""
        if len(header) > _LONGEST or not any(map(str.isalpha, header)):
            return {}
        name = fold(_UNIT.sub("", _DECORATION.sub("", header.strip())))
        bare = name.removesuffix("value") if header.endswith(".value") else _PREFIX.sub("", name)
        return self._ranks.get(name) or self._ranks.get(bare, {})

    def score(self, cells: Sequence[str]) -> int:
        """Count the fields that a row would name, were it the header."""
        chosen = {fold(header) for header in self.chosen.values()} - {""}
        named = {fold(cell[:_LONGEST]) for cell in cells} & chosen if chosen else set()
        return len(named) + len({field for cell in set(cells) for field in list(self.known(cell))[:1]})

    def fits(self, headers: Sequence[str], without: tuple[str, ...] = ()) -> bool:
        """Tell whether these headers meet every need, with other fields than those of `without`."""
        try:
            return not self.lacks(self.match("", headers).keys() - without)
        except InputError:
            return False

    def lacks(self, found: Container[str]) -> list[str]:
        """Return the first field of each need that is not met."""
        return [need[0] for need in self.needs if not any(field in found for field in need)]

    def match(self, name: str, headers: Sequence[str]) -> dict[str, list[int]]:
        """Return, for each field that is there, the positions of its best-ranked columns."""
        found = {
            field: _find(name, field, wanted, headers) for field, wanted in self.chosen.items() if wanted
        }
        taken = {position for positions in found.values() for position in positions}
        known = {at: self.known(header) for at, header in enumerate(headers) if at not in taken}
        for field in self.fields:
            ranks = {at: fields[field] for at, fields in known.items() if field in fields}
            if ranks and field not in self.chosen:
                found[field] = [at for at, rank in ranks.items() if rank == min(ranks.values())]
        return found


def _find(name: str, field: str, wanted: str, headers: Sequence[str]) -> list[int]:
    """Return the columns that the user means by a header, or by a position such as "#3"."""
    if positions := [at for at, header in enumerate(headers) if header == wanted]:
        return positions
    if re.fullmatch("#[0-9]{1,5}", wanted):
        positions = [at for at in range(len(headers)) if at + 1 == int(wanted[1:])]
    else:
        positions = [at for at, header in enumerate(headers) if fold(header) == fold(wanted) != ""]
    if not positions:
        raise InputError(
            f'{name} has no column "{wanted}", which columns= (--column) gives for {field}. '
            f"Its columns are {quoted(filter(None, headers), 40)}."
        )
    return positions


def best_row(rows: Sequence[Sequence[str]], layout: Layout) -> tuple[int, int]:
    """Return the score and the position of the first row that looks most like a header."""
    scores = [layout.score(row) for row in rows]
    if any(scores):
        return max(scores), scores.index(max(scores))
    widths = [sum(map(bool, row)) for row in rows]
    return 0, widths.index(max(widths)) if widths else 0


def title_lines(rows: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """Join the cells of each row above the header."""
    return tuple(line for row in rows if (line := ", ".join(filter(None, map(str.strip, row)))))
