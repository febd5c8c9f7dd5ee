"""Every screen before axe-core, wide and light, and narrow and dark."""

import pytest
from playwright.sync_api import expect

FINDINGS = """async () => (await axe.run({ resultTypes: ["violations"] })).violations
    .filter(({ impact }) => ["serious", "critical"].includes(impact))
    .flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html.slice(0, 120)}`))"""


@pytest.mark.parametrize(("width", "scheme"), [(1280, "light"), (375, "dark")])
def test_no_screen_has_a_serious_finding_or_scrolls_sideways(page, server, tool, press, width, scheme):
    axe = (tool("axe-core") / "node_modules/axe-core/axe.min.js").read_text(encoding="utf-8")
    page.set_viewport_size({"width": width, "height": 800})
    page.emulate_media(color_scheme=scheme)
    page.goto("/")
    page.evaluate(axe)

    def audit(drawn):
        expect(page.locator(drawn).first).to_be_visible()
        assert page.evaluate(FINDINGS) == [], page.url
        assert page.evaluate("document.documentElement.scrollWidth") <= width, page.url

    press("Try examples")
    press("Turn this rule off")
    press("All rules")
    page.get_by_role("slider").press("Home")
    audit(".chip.weak")
    page.goto("/#/query")
    press("Run")
    audit(".result td")
    for screen, drawn in (("rules", "td a"), ("review", ".verdict"), ("runs", ".chart"), ("export", "li button")):
        page.goto(f"/#/{screen}")
        audit(drawn)
    served = server.library.named("demo-en")
    page.goto(f"/#/rules/{max(served.bundle.rules, key=lambda rule: len(served.families.of(rule))).id}")
    audit(".family")
