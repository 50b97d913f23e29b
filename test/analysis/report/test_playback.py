"""The report's page in real Chromium."""

import shutil

import numpy as np
import pytest

from rendezvous_lqg import load_scenario, simulate

playwright = pytest.importorskip("playwright.sync_api")

MARKUP = "<img src=x onerror=alert(1)></script>"
DT = 0.05
WIDE, NARROW = (1280, 720), (360, 640)


@pytest.fixture(scope="module")
def result():
    events = [{"type": "sensor_loss", "sensor": "odom", "robot": "tb3_1", "at": 3, "duration": 2}]
    result = simulate(load_scenario("turtlebot3", {"steps": 300, "events": events}), tracks=True)
    result.tracks.reason[result.tracks.hold == "no_odometry"] = MARKUP
    return result


@pytest.fixture(scope="module")
def report(result, tmp_path_factory):
    return result.animate(tmp_path_factory.mktemp("report") / "report.html")


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or pytest.skip("needs the program chromium")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser, report):
    """The page, offline. It must ask for no other file, and write nothing to the console."""
    page = browser.new_page(offline=True)
    complaints = []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.on("request", lambda request: request.url == report.as_uri() or complaints.append(request.url))
    page.goto(report.as_uri())
    yield page
    page.close()
    assert complaints == []


def seek(page, seconds):
    page.locator("#time").fill(f"{seconds:g}")


def shown_time(page):
    return float(page.locator("#time").input_value())


def boxes(page, selector):
    """Return the centres, y upwards, and the widths of what is drawn, in pixels."""
    measure = """shapes => shapes.map(shape => {
        const {x, y, width, height} = shape.getBBox(), onScreen = shape.getScreenCTM();
        const centre = new DOMPoint(x + width / 2, y + height / 2).matrixTransform(onScreen);
        return [centre.x, -centre.y, width * Math.hypot(onScreen.a, onScreen.b)];
    })"""
    found = np.array(page.locator(selector).evaluate_all(measure))
    return found[:, :2], found[:, 2]


def assert_robots_are_where_the_tracks_say(page, result, seconds):
    """The scale is that of the page's own scale bar, and the origin is found from one robot at the start."""
    pixels_a_metre = boxes(page, "#ruler")[1].item() / float(page.text_content("#ruler + text").split()[0])
    bodies, widths = boxes(page, ".body circle")
    beliefs, _ = boxes(page, ".belief circle")
    seek(page, 0)
    origin = boxes(page, ".body circle")[0][0] - pixels_a_metre * result.tracks.truth[0, 0, 0, :2]

    step = round(seconds / DT)
    half_a_step = 0.22 * DT / 2 + 1e-3
    for drawn, track in ((bodies, result.tracks.truth), (beliefs, result.tracks.estimate)):
        assert (drawn - origin) / pixels_a_metre == pytest.approx(track[0, step, :, :2], abs=half_a_step)
    assert widths / pixels_a_metre == pytest.approx(2 * result.scenario.model.body_radius, rel=0.01)


@pytest.mark.parametrize("seconds", [1.5, 6.25, 15])
def test_seeking_puts_the_robots_and_the_timeline_at_that_time(page, result, seconds):
    seek(page, seconds)
    lane = page.locator(".lane").first
    cursor = lane.evaluate("lane => parseFloat(getComputedStyle(lane, '::after').left) / lane.clientWidth")

    assert cursor == pytest.approx(seconds / 15, abs=0.01)
    assert_robots_are_where_the_tracks_say(page, result, seconds)


def test_it_plays_from_the_start_pauses_and_stops_at_the_end(page, result):
    page.clock.install(time=0)
    page.clock.pause_at(1)
    page.select_option("#speed", "2")
    page.click("#play")
    page.clock.run_for(1000)
    page.click("#play")
    page.clock.run_for(1000)

    assert shown_time(page) == pytest.approx(2, abs=0.1)
    assert_robots_are_where_the_tracks_say(page, result, shown_time(page))

    page.select_option("#speed", "20")
    page.click("#play")
    assert page.text_content("#play") == "Pause"
    page.clock.run_for(1000)
    assert (shown_time(page), page.text_content("#play")) == (15, "Play")


def test_message_shows_as_a_ring_as_it_goes(page, result):
    last = np.flatnonzero(result.tracks.sent[0, :200, 0, 0])[-1] * DT
    ring = page.locator(".ring").first

    seek(page, round(last + 0.1, 2))
    assert ring.is_visible()
    seek(page, round(last + 0.6, 2))
    assert not ring.is_visible()


def test_incident_leads_to_its_moment_and_its_reason_stays_text(page):
    incident = page.locator(".incidents li", has_text="tb3_1 halted at 3.0 s")
    incident.get_by_text("Show").click()

    assert MARKUP in incident.text_content()
    assert shown_time(page) == 3
    assert page.locator(".saying").all_text_contents()[1] == MARKUP


@pytest.mark.parametrize("size", [WIDE, NARROW], ids=["wide", "narrow"])
def test_first_screen_holds_every_incident_and_nothing_is_too_wide(page, size):
    width, height = size
    page.set_viewport_size({"width": width, "height": height})
    incidents = page.locator(".incidents").bounding_box()

    assert incidents["y"] + incidents["height"] < height
    assert page.evaluate("document.documentElement.scrollWidth") <= width
