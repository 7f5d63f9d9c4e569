import pytest

from statemachines.draw import machine_dot, overview_dot
from station.review.cases import run_case
from station.review.folder import write
from station.review.page_data import case_data
from station.review.render import find_renderer, svg_of
from station.review.site import run_page, site_files, write_run_page
from station.scenario.record import RowFired
from tests.support.browser import eventually, find_chromium, open_browser
from tests.support.door import DOOR
from tests.support.made_up_runs import ATTACK, CHARGING, VISIT

pytestmark = pytest.mark.skipif(not (find_chromium() and find_renderer()), reason="needs Chromium and Graphviz")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    sources = {"door": machine_dot(DOOR), "overview": overview_dot([DOOR])}
    pictures = {name: svg_of(source, find_renderer()) for name, source in sources.items()}
    write(folder, site_files([DOOR], pictures, [case_data(result) for result in (VISIT, CHARGING, ATTACK)]))
    return folder / "index.html"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with open_browser(tmp_path_factory.mktemp("profile")) as page:
        yield page


@pytest.fixture
def page(browser):
    browser.call("Page.navigate", url="about:blank")
    browser.complaints.clear()
    yield browser
    assert browser.value("window.hacked") is None
    assert browser.complaints == []
    assert [url for url in browser.requests if not url.startswith(("file:", "data:"))] == []


def rows(page, kind):
    return page.value(f"[...document.querySelectorAll('.canvas .row.{kind}')].map((row) => +row.dataset.row).sort()")


def test_arrow_keys_move_the_highlight(page, site):
    page.open(site)
    page.click(".cases a")
    page.wait_for(".chart [aria-selected]")
    assert (rows(page, "taken"), rows(page, "chosen")) == ([1, 2, 6], [])
    for key, row, state in [("Right", 1, "Open"), ("Right", 2, "Closed"), ("Left", 1, "Open")]:
        page.press(f"Arrow{key}")
        assert rows(page, "chosen") == [row]
        assert page.texts(".node.chosen text")[0] == state
    page.press("ArrowDown", "ArrowDown")
    assert '"currentTime": "2030-01-01T12:00:00Z"' in page.texts(".detail pre")[0]
    page.press("PageDown")
    assert "Step 2" in page.texts("[aria-selected]")[0]
    page.press("End", "ArrowDown")
    assert rows(page, "chosen") == [6]


def test_a_real_case_can_be_followed_through_its_machines(page, tmp_path):
    result = run_case("TC_A_19_CS")
    write_run_page(result, tmp_path / "run.html")
    page.open(tmp_path / "run.html")
    fired = [entry.transition for entry in result.runs[0].entries if isinstance(entry, RowFired)]
    followed = [each for each in fired if each.table.name != "delivery"]
    assert len({each.table for each in followed}) > 3
    for each in followed:
        page.press("ArrowRight")
        assert page.texts('.tab [aria-pressed="true"]') == [f"{each.table.name}{each.target}"]
        assert set(rows(page, "chosen")) == {each.table.number(each.row)}
    assert page.texts('[title="reset"] small') == ["Running"]  # no row says so: the reboot began a new machine


def test_a_click_on_an_arrow_or_a_row_shows_its_requirement_and_cases(page, site):
    page.open(site, "/machine/door")
    assert rows(page, "uncovered") == [3, 4, 5, 7]  # only a failed run took row 7
    page.click(".arrow-0 .reach")
    assert page.texts("aside h2") + page.texts("aside a") == ["door#1", "B01.FR.01", "TC_B_01_CS"]
    page.click('[data-row="4"]')
    assert page.texts("aside h2") + page.texts("aside .warning") == ["door#4", "No case takes this row."]
    page.press("ArrowRight")
    assert rows(page, "chosen") == [5]


def test_a_requirement_leads_to_its_row_and_on_to_the_place_in_a_case(page, site):
    page.open(site, "/requirements/B03")
    assert page.texts("tbody a") == ["B03", "door#6", "TC_B_01_CS"]
    page.click("tbody td:last-child a")
    assert "knock" in page.wait_for("[aria-selected]")[0]


def test_search_by_keyboard(page, site):
    page.open(site)
    assert page.texts("section h2") == ["B · Provisioning", "K · Smart charging", "Other"]
    page.press("/")
    page.type("a00.fr")
    assert "door#3" in page.wait_for(".rows a")
    page.press("/")
    page.value("document.activeElement.select()")
    page.type("VISIT friendly")
    assert page.wait_for(".cases code") == ["TC_B_01_CS"]
    page.press("Enter")
    page.wait_for(".chart")


def test_profiles_and_limits_are_plotted(page, site):
    page.open(site, "/case/TC_K_01_CS")
    assert len(page.texts(".plot div .curve.profile")) == 2
    assert page.texts(".plot div .curve.limit") == ["Limit given to EVSE 1"]
    position = "document.querySelector('.now').getBoundingClientRect().x"
    before = page.value(position)
    page.press("End")
    assert page.value(position) > before


@pytest.mark.parametrize(
    "address", ["/machines", "/requirements", "/machine/door/99", "/case/TC_B_01_CS/7/99", "/%", "/x"]
)
def test_every_address_shows_a_page(page, site, address):
    assert page.open(site, address)


def read_attack(page):
    for _ in ATTACK.runs[1].entries:
        page.press("ArrowDown")
    assert rows(page, "chosen") == [7]
    assert page.texts("img") == []
    for place in ("h1", ".report", ".chart .step", ".chart .action", ".legend"):
        assert '</script><!--<img src=x onerror="window.hacked=1">' in page.texts(place)[0]


def test_hostile_text_stays_text_in_the_site(page, site):
    page.open(site)
    page.click("section:last-child .cases a")
    eventually(lambda: page.texts(".chart"), "the case")
    read_attack(page)


def test_hostile_text_stays_text_in_the_page_of_one_run(page, tmp_path):
    write_run_page(ATTACK, tmp_path / "new" / "run.html")
    page.open(tmp_path / "new" / "run.html")
    read_attack(page)


def test_without_graphviz_the_table_is_highlighted(page, tmp_path):
    (tmp_path / "run.html").write_text(run_page(VISIT, pictures={}), encoding="utf-8")
    page.open(tmp_path / "run.html")
    page.press("ArrowRight", "ArrowRight")
    assert (page.texts(".canvas svg"), rows(page, "chosen")) == ([], [2])
