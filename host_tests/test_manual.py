"""The manual's examples run, and its links lead somewhere."""

import json
import re

import pytest

from chargeend import make_config
from harness import ROOT, run_micropython

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


@pytest.mark.parametrize("index", [0, 1])
def test_the_firmware_examples_print_what_the_manual_shows(index):
    examples = re.findall(r"```python\n(.*?)```\n```\n(.*?)```", text_of("docs/library.md"), re.DOTALL)
    code, printed = examples[index]
    assert run_micropython(code) == printed


def test_the_example_configs_load():
    examples = re.findall(r"```json\n(.*?)```", text_of("docs/configuration.md"), re.DOTALL)
    assert [make_config(json.loads(example))["method"] for example in examples] == ["corridor", "paper"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
