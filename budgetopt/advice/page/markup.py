"""Build HTML as a tree, so that no text can ever be read as markup."""

from xml.etree.ElementTree import Element

from budgetopt.advice.grids import Grid
from budgetopt.utils.text import printable


def tag(name: str, *content: Element | str, **attributes: object) -> Element:
    """Return an element. In an attribute's name, an underscore is a hyphen, and a last one is dropped."""
    element = Element(
        name, {key.rstrip("_").replace("_", "-"): str(value) for key, value in attributes.items()}
    )
    for part in content:
        if isinstance(part, Element):
            element.append(part)
        elif len(element):
            element[-1].tail = (element[-1].tail or "") + printable(part)
        else:
            element.text = (element.text or "") + printable(part)
    return element


def card(label: str, number: str, *remark: Element | str) -> Element:
    """Return one large figure in a box."""
    return tag("div", tag("span", label), tag("b", number), tag("small", *remark), class_="tile")


def table(grid: Grid, kind: str = "") -> Element:
    """Return a table whose cells know their headers, so that a narrow screen can stack them."""
    kinds = ["words" if at < grid.left else "figure" for at in range(len(grid.header))]
    head = tag(
        "tr",
        *(tag("th", text, scope="col", class_=one) for text, one in zip(grid.header, kinds, strict=True)),
    )
    rows = (
        tag(
            "tr",
            *(
                tag("td", tag("bdi", cell), class_=one, data_label=label)
                for cell, one, label in zip(row, kinds, grid.header, strict=True)
            ),
        )
        for row in grid.rows
    )
    return tag("table", tag("thead", head), tag("tbody", *rows), class_=kind)
