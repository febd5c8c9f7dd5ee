import json

import pytest


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_heading_that_another_file_links_to_is_not_fixed(cli, demo_workspace, tmp_path, jobs):
    page = "# How we recieve mail\n\n# How we {} cards\n"
    (tmp_path / "a.md").write_text(page.format("recieve"))
    # So much that each file is checked by itself, and by a worker if there are any.
    for name in ("a0.md", "a1.md"):
        (tmp_path / name).write_text(f"```\n{'code ' * 220_000}\n```\n")
    cell = {"cell_type": "markdown", "source": ['See <a href="a.md#how-we-recieve-mail">it</a>.']}
    (tmp_path / "b.ipynb").write_text(json.dumps({"cells": [cell]}))
    done = cli("check", tmp_path, "--fix", "--jobs", jobs, "--bundle", demo_workspace / "bundles" / "demo-en")
    assert (tmp_path / "a.md").read_text() == page.format("receive")
    assert "Change the links to this heading too." in done.stdout
