import shutil
import threading
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import pytest
import requests

from warehouse.workspace import Workspace
from workbench.server.app import create_app
from workbench.server.library import Library
from workbench.server.listening import address_of, create_server, listen

MARKUP = "<img src=x onerror=document.title=1>"
BROWSER_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


@pytest.fixture(scope="session")
def markup():
    return MARKUP


@pytest.fixture(scope="session")
def two_bundles(demo_workspace, mine, sample, tmp_path_factory):
    """`demo-en`, and `zh`, which has markup in its pairs and in a question's title."""
    folder = tmp_path_factory.mktemp("served")
    shutil.copytree(demo_workspace, folder / "workspace")
    pairs = [f"{MARKUP}他大约{age}十岁左右。\t{MARKUP}他大约{age}十岁。\n" for age in "二三四五"]
    (folder / "pairs.tsv").write_text("source\ttarget\n" + "".join(pairs), encoding="utf-8")
    (folder / "titles.txt").write_text(f"“大约……左右”是病句吗？{MARKUP}\n", encoding="utf-8")
    (folder / "zh.toml").write_text(
        f"""lang = "zh"
        engines = ["rules"]
        pairs = [{{ path = "pairs.tsv", name = "<b>pairs</b>", quote = true }}]
        clean = [{{ path = '{sample / "zh-clean.txt"}' }}]
        questions = [{{ kind = "titles", path = "titles.txt" }}]
        """
    )
    mine(folder / "zh.toml", folder / "workspace")
    return folder / "workspace"


@pytest.fixture
def start(two_bundles, tmp_path):
    """Starts a real server on loopback, over a copy of the workspace."""
    with ExitStack() as stack:

        def run(**options):
            workspace = Workspace(shutil.copytree(two_bundles, tmp_path / "workspace"))
            listener = stack.enter_context(listen("127.0.0.1", 0))
            url, library = address_of(listener), Library(workspace)
            server = create_server(create_app(library, **options))
            thread = threading.Thread(target=server.run, args=[[listener]])
            thread.start()
            stack.callback(thread.join)
            stack.callback(setattr, server, "should_exit", True)
            session = stack.enter_context(requests.Session())
            session.trust_env = False

            def ask(method, path, **arguments):
                return session.request(method, url + path, timeout=120, **arguments)

            def get(path, **parameters):
                response = ask("GET", path, params=parameters)
                assert response.ok, response.text
                return response.json()

            return SimpleNamespace(url=url, workspace=workspace, library=library, ask=ask, get=get)

        yield run


@pytest.fixture
def server(start):
    return start()


@pytest.fixture(scope="module")
def browser():
    """For one module only: Playwright keeps an event loop running, which other tests must not meet."""
    from playwright.sync_api import expect, sync_playwright

    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("no Chromium is on PATH")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=BROWSER_FLAGS)


@pytest.fixture
def page(browser, server):
    """A page that must raise no error, and ask nothing of any other server."""
    with browser.new_context(base_url=server.url) as context:
        page, errors, asked = context.new_page(), [], []
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: asked.append(request.url))
        yield page
    assert not errors
    assert all(url.removeprefix("blob:").startswith(f"{server.url}/") for url in asked)


@pytest.fixture
def text(page):
    page.goto("/")
    return page.get_by_label("Your text")


@pytest.fixture
def marks(page):
    return page.locator(".mirror mark")


@pytest.fixture
def slow(page):
    """`with slow():` keeps the page's requests from the server until the block ends, however long that takes."""

    @contextmanager
    def hold(pattern="**/api/**"):
        held, holding = [], True
        page.route(pattern, lambda route: held.append(route) if holding else route.fallback())
        yield held
        holding = False
        for route in held:
            route.fallback()

    return hold


@pytest.fixture
def press(page):
    """Reach the first button of a name with the Tab key alone, and press Enter on it."""

    def run(name):
        button = page.get_by_role("button", name=name, exact=True).first
        button.wait_for()
        for _ in range(100):
            if button.evaluate("(button) => button === document.activeElement"):
                return page.keyboard.press("Enter")
            page.keyboard.press("Tab")
        pytest.fail(f"the Tab key does not reach {name!r}")

    return run
