import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

import femtonet
from femtonet.analysis.figures.run import RUN_FIGURES
from tests.helpers import one_cell

NASTY = "</script><script>document.title='x'</script><img src=x>"


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not on the PATH")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)


@pytest.fixture
def visit(browser):
    complaints = []

    def open_page(path):
        page = browser.new_context(offline=True).new_page()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or complaints.append(request.url))
        page.goto(path.resolve().as_uri())
        page.wait_for_selector("body[data-ready]", timeout=120_000)
        return page

    yield open_page
    assert complaints == []


def walker():
    mobile = {"name": NASTY, "mobility": {"kind": "linear", "velocity_mps": [20, 5]}}
    return one_cell(
        [mobile], description=NASTY, duration_s=1, events=[{"at_s": 0.8, "action": "switch-off", "target": "home"}]
    )


def test_the_slider_moves_the_mobiles_and_names_stay_text(simulate, visit):
    page = visit(femtonet.report(simulate(walker()).folder))
    mobile = page.locator("#floor-plan g.mobile_marks path")
    before = mobile.bounding_box()
    page.locator("#floor-plan input[type=range]").fill("0.5")
    page.wait_for_function(
        "x => document.querySelector('#floor-plan g.mobile_marks path').getBoundingClientRect().x > x + 50",
        arg=before["x"],
    )
    mobile.hover(force=True)
    assert NASTY in page.locator("#vg-tooltip-element").inner_text()
    assert page.locator(".scroll td", has_text=NASTY).count() == 1
    assert (page.locator("img").count(), page.locator("figure svg.marks").count()) == (0, len(RUN_FIGURES))


@pytest.mark.parametrize(
    "grid", [{"description": [NASTY, "b"]}, {"radio.subchannels": [6, 9], "scheduler": ["round-robin", "max-min"]}]
)
def test_a_studys_report_opens_with_the_answer(visit, grid):
    femtonet.sweep(
        {"scenario": "uplink-office", "seeds": len(grid), "set": {"duration_s": 0.03, "events": []}, "grid": grid},
        out="s",
        jobs=1,
    )
    page = visit(femtonet.report("s"))
    assert page.locator(".answer").inner_text().startswith("Most satisfied")
    assert (page.locator("img").count(), page.locator("figure svg.marks").count()) == (0, 10)


@pytest.mark.parametrize(("suffix", "magic"), [("png", b"\x89PNG"), ("svg", b"<svg"), ("pdf", b"%PDF")])
def test_every_figure_exports(simulate, suffix, magic):
    run = simulate(walker())
    for name in RUN_FIGURES:
        run.figure(name).save(f"figure.{suffix}")
        content = Path(f"figure.{suffix}").read_bytes()
        assert content.startswith(magic)
        assert b"<script" not in content


def test_a_big_runs_report_stays_small(simulate):
    changes = {
        "duration_s": 1.5,
        "logs.subchannels": True,
        "topology.generators.flat.femtocells": 200,
        "topology.generators.flat.repeat": [3, 3],
    }
    run = simulate("apartment-block", scheduler="round-robin", overrides=changes)
    assert femtonet.report(run.folder).stat().st_size < 6e6
