import importlib
import re
from operator import attrgetter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PYTHON = (ROOT / "docs" / "python.md").read_text("utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_names_that_users_may_rely_on_exist():
    rows = re.findall(r"^\| `(ghatta_[\w.]+)` \| (.*?) \|", PYTHON, re.MULTILINE)
    assert rows
    for module, names in rows:
        assert attrgetter(*re.findall(r"`(.*?)`", names))(importlib.import_module(module))


@pytest.mark.parametrize(("example", "prints"), [(0, "gauge"), (1, "[0.31 0.34]\n10")])
def test_python_examples_run(example, prints, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(re.findall(r"```python\n(.*?)```", PYTHON, re.DOTALL)[example], {})
    assert prints in capsys.readouterr().out
