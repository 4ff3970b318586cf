"""Every page of the URL configuration, filled with names that hold markup."""

from playwright.sync_api import expect

from tests.security.site_map import crawl, name_of
from tests.security.world import MARKUP, World

TABLET = {"width": 820, "height": 1100}


def test_every_page_is_accessible_fits_a_tablet_and_shows_markup_as_text(
    page, admin, admin_client, run_jobs, log_in, check_accessibility
):
    world = World(admin, run_jobs)
    documents = [found for found in crawl(admin_client, world)[1] if "<html" in found.html]
    # The longest page of each route has the most on it.
    urls = {name_of(found.url): found.url for found in sorted(documents, key=lambda found: len(found.html))}
    log_in(admin).set_viewport_size(TABLET)
    faults, labels = [], []
    for url in urls.values():
        page.goto(url)
        expect(page.locator("[data-figure]:not([data-drawn]):visible")).to_have_count(0)
        labels += [text for text in page.locator(".main-svg text").all_text_contents() if world.mark in text]
        if page.evaluate("document.documentElement.scrollWidth") > TABLET["width"]:
            faults.append(f"{url} is wider than a tablet")
        try:
            check_accessibility(page)
        except AssertionError as error:
            faults.append(str(error))
    assert not faults, "\n".join(faults)
    assert labels and [text for text in labels if MARKUP + world.mark not in text] == []
