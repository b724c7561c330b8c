import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from docs.reference import SECTIONS, filled
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?ms)^(?:<!-- file: (\S+) -->\n)?```(\w+)\n(.*?)^```")


def text_of(page):
    return page.read_text(encoding="utf-8")


def runnable(page):
    return [block for block in BLOCK.findall(text_of(page)) if block[0] or block[1] in ("sh", "python")]


@pytest.mark.parametrize("page", [page for page in PAGES if runnable(page)], ids=lambda page: page.name)
def test_commands_and_code_run(page):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for file, language, code in runnable(page):
        if file:
            Path(file).write_text(code, encoding="utf-8")
            continue
        # Installing and testing are CI's own steps.
        code = re.sub(r"(?m)^(make|pip) .*", "", code)
        command = ["sh", "-ec", code] if language == "sh" else [sys.executable, "-c", code]
        result = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr


def test_the_tables_match_the_code():
    assert [page.name for page in PAGES if filled(text_of(page)) != text_of(page)] == [], "run `make reference`"
    assert all(any(f"<!-- {section} -->" in text_of(page) for page in PAGES) for section in SECTIONS)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]+)#?([^)]*)\)", text_of(page)):
        assert (page.parent / path).exists()
        headings = re.findall(r"(?m)^#+ (.*)", text_of(page.parent / path)) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
