def test_a_stopped_source_is_reported_and_the_others_go_on(cli, site, tmp_path):
    site.routes["/robots.txt"] = "User-agent: *\nDisallow: /\n"
    (tmp_path / "titles.txt").write_text("大约…左右念着顺口吗\n什么是病句\n", encoding="utf-8")
    (tmp_path / "recipe.toml").write_text(
        f"""
        lang = "zh"
        extraction.patterns = ["A...B念着顺口吗"]
        questions = [
            {{ kind = "zhidao", search = "{site.address}/search?word={{query}}", delay = 0 }},
            {{ kind = "titles", path = "titles.txt" }},
        ]
        """,
        encoding="utf-8",
    )
    result = cli("crawl", tmp_path / "recipe.toml", "--workspace", tmp_path / "workspace")
    assert result.returncode == 1
    assert result.stdout.splitlines() == [
        "zhidao: questions 0, newly fetched 0, templates 0",
        "titles: questions 2, newly fetched 0, templates 1",
        "distinct templates: 1",
    ]
    (warning,) = result.stderr.splitlines()
    assert "zhidao: stopped: the site's robots.txt forbids" in warning
    assert (tmp_path / "workspace/crawls/zh/zhidao").is_dir()
