import doctest
import inspect
import io
import re
from pathlib import Path

import pytest
import screens

import budgetopt as bo
from examples import EXAMPLE, run_page

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(page.read_text("utf-8"))], ids=lambda page: page.name
)
def test_examples_print_what_the_page_says(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    screens.prepare(tmp_path)
    for printed, stated in run_page(page):
        assert printed == stated


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, section in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if section:
            titles = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert section in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


PUBLIC = {
    f"{module.__name__}.{name}": item
    for module in (bo, bo.plot, bo.reports)
    for name in module.__all__
    if callable(item := getattr(module, name))
}


@pytest.mark.parametrize("name", PUBLIC)
def test_help_names_the_arguments_and_its_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    item, text = PUBLIC[name], inspect.getdoc(PUBLIC[name])
    if inspect.isfunction(item):
        assert "Examples:" in text
        arguments = inspect.signature(item).parameters.values()
        assert [
            one.name for one in arguments if one.kind != one.KEYWORD_ONLY and f"{one.name}:" not in text
        ] == []
    example = doctest.DocTestParser().get_doctest(text, {"bo": bo, "io": io}, name, None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0
