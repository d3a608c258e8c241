"""The report in headless Chromium, as a reader uses it."""

import shutil

import pytest
from plotting.synthetic import HOSTILE, network_result

from netclust.report.write import write_report

OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("there is no chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield (launched := driver.chromium.launch(executable_path=chromium, args=OFFLINE))
        launched.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Open a copy of a folder's report that stands alone. Any error, dialog or request fails the test."""
    context, faults = browser.new_context(offline=True), []

    def open_report(folder, width=1200):
        address = shutil.copy(folder / "report.html", tmp_path / "alone.html").as_uri()
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.on(
            "console", lambda message: message.type in ("error", "warning") and faults.append(message.text)
        )
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url == address or faults.append(request.url))
        page.goto(address)
        return page

    yield open_report
    context.close()
    assert faults == []


def column(page, position):
    return page.locator(f"#subject-table td:nth-child({position})").all_text_contents()


def canvas(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page.evaluate("document.getElementById('view').toDataURL()")


def test_the_selector_and_the_rotation_change_the_view(visit, drawn):
    page = visit(drawn)
    views = [canvas(page)]
    page.select_option("#view-cluster", index=1)
    assert page.text_content("#view-status").startswith("Cluster 2:")
    views.append(canvas(page))
    page.select_option("#view-layer", "differences")
    views.append(canvas(page))
    page.uncheck("#view-names")
    views.append(canvas(page))
    page.drag_and_drop(
        "#view", "#view", source_position={"x": 20, "y": 20}, target_position={"x": 140, "y": 60}
    )
    views.append(canvas(page))
    assert len(set(views)) == len(views)


def test_pointing_from_above_names_a_region_on_its_own_side(visit, drawn, hostile):
    page = visit(drawn)
    page.click("button:text-is('Top')")
    box, coords = page.locator("#view").bounding_box(), hostile.cohort.coords
    for region in (0, coords[:, 0].argmin()):
        x, y = (coords[region, :2] - (0, -18)) * 0.49 * box["height"] / 92
        page.hover("#view", position={"x": box["width"] / 2 + x, "y": box["height"] / 2 - y})
        canvas(page)
        assert page.text_content("#view-status").startswith(hostile.cohort.regions[region])


def test_subjects_can_be_searched_filtered_sorted_and_paged(visit, drawn, hostile):
    page, subjects = visit(drawn), hostile.cohort.subjects
    assert column(page, 1) == list(subjects[:15])
    page.click("#subject-next")
    assert column(page, 1) == list(subjects[15:30])
    for query, found in [
        ("SUB-007", ["sub-007"]),
        ("<img", [HOSTILE[0]]),
        ("atypical", ["0050642"]),
        ("?", []),
    ]:
        page.fill("#subject-search", query)
        assert column(page, 1) == found
    page.fill("#subject-search", "")
    page.select_option("#subject-cluster", "2")
    assert (
        column(page, 1) == [name for name, label in zip(subjects, hostile.labels, strict=True) if label][:15]
    )
    densities = sorted(hostile.cohort.quality["density"][hostile.labels == 1])
    for expected in (densities, densities[::-1]):
        page.click("#subject-table button:text-is('Density')")
        assert list(map(float, column(page, 6))) == pytest.approx(expected[:15], abs=6e-4)


@pytest.mark.parametrize("width", [1200, 360])
def test_the_page_fits_its_window_and_its_pictures_load(visit, drawn, width):
    page = visit(drawn, width)
    page.evaluate("document.querySelectorAll('details').forEach((fold) => { fold.open = true; })")
    assert page.evaluate("document.documentElement.scrollWidth") == width
    pixels_per_inch = page.evaluate(
        """Promise.all([...document.images].filter((image) => image.offsetWidth).map(async (image) => {
            await image.decode();
            return image.offsetWidth / JSON.parse(image.closest(".picture").dataset.size)[0];
        }))"""
    )
    assert len(pixels_per_inch) >= 12 and min(pixels_per_inch) >= 80


def test_one_cluster_of_empty_graphs_without_coordinates(visit, tmp_path, few_charts):
    write_report(network_result(1, mu=-30, coords=False, merge=True), tmp_path)
    page = visit(tmp_path)
    assert "not anatomy" in page.text_content("#explore")
    assert page.text_content("#view-status") == "Whole cohort: no edge reaches the threshold."


def test_each_dimension_has_its_place_in_the_view(visit, drawn):
    page = visit(drawn)
    cluster = canvas(page)
    page.select_option("#view-cluster", index=2)
    assert page.text_content("#view-status").startswith("Dimension 1") and canvas(page) != cluster
    assert page.locator("#view-cluster option").count() == 2 + 5
