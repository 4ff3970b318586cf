"""A live server, real workers and the machine's Chromium. Any console error fails the test."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from django.urls import reverse
from playwright.sync_api import expect, sync_playwright

from tests.browser.chromium import launch
from tests.conftest import PASSWORD
from tests.services import Running

TIMEOUT_MS = 30_000


@pytest.fixture(scope="session")
def browser():
    expect.set_options(timeout=TIMEOUT_MS)
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        # Playwright keeps an event loop in this thread, which Django would take for async code.
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        chromium = launch(playwright)
        yield chromium
        chromium.close()


@pytest.fixture
def console_errors():
    """What went wrong in the browser so far. A test that provokes an error asserts on it, then clears it."""
    return []


@pytest.fixture
def new_page(browser, live_server, transactional_db, console_errors):
    """`new_page()` opens a window with cookies of its own. `page.goto` takes a path."""
    contexts = []

    def note_error(message):
        if message.type == "error":
            console_errors.append(f"{message.text} ({message.location['url']})")

    def note_foreign(request):
        if not request.url.startswith((live_server.url, "data:", "blob:")):
            console_errors.append(f"A request left the server: {request.url}")

    def open_page():
        context = browser.new_context(
            base_url=live_server.url,
            viewport={"width": 1366, "height": 850},
            reduced_motion="reduce",  # a spinner drawn without a GPU slows the solve that it waits for
        )
        context.set_default_timeout(TIMEOUT_MS)
        contexts.append(context)
        page = context.new_page()
        page.on("console", note_error)
        page.on("pageerror", lambda error: console_errors.append(str(error)))
        page.on("request", note_foreign)
        page.on("dialog", lambda dialog: dialog.accept())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert console_errors == []


@pytest.fixture
def page(new_page):
    return new_page()


@pytest.fixture
def log_in(page):
    """`log_in(user)` goes through the login form; `log_in(user, other_page)` does so in another window."""

    def submit(user, window=page):
        login = reverse("accounts:login")
        window.goto(f"{login}?next={reverse('accounts:profile')}")
        window.get_by_label("Username").fill(user.username)
        window.get_by_label("Password").fill(PASSWORD)
        window.get_by_role("button", name="Log in").click()
        expect(window.get_by_role("heading", name="Your account")).to_be_visible()
        return window

    return submit


@pytest.fixture
def cluster(transactional_db):
    """Real django-q2 clusters for both queues, on the test database."""
    with Running("worker") as worker:
        yield worker


@pytest.fixture
def check_accessibility():
    """`check_accessibility(page)` fails on anything that axe-core calls serious or critical."""
    axe = Axe()

    def check(page):
        found = [
            f"{violation['id']}: {node['html'][:200]} {node['failureSummary']}"
            for violation in axe.run(page).response["violations"]
            if violation["impact"] in ("serious", "critical")
            for node in violation["nodes"][:3]
        ]
        assert not found, "\n".join([page.url, *found])

    return check
