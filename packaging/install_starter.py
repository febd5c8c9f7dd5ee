"""Puts a workspace's current `starter` into the package, with its notice. `make starter` mines it and calls this."""

import shutil
import sys
from pathlib import Path

from gecmine.bundle import Bundle

TARGET = Path(__file__).parent.parent / "gecmine" / "starter"
_NOTICE = """\
gecmine's starter bundle holds counts and short patterns that were mined from the sources below. It quotes none of
their sentences, and their authors do not endorse it. manifest.json has each one's hash, and each repository's commit.
Word classes and forms are from LemmInflect (Brad Jascob: MIT).

"""


def notice(bundle: Bundle) -> str:
    recipe = bundle.manifest["recipe"]
    sources = (*recipe["pairs"], *recipe["clean"])
    places = (own["git"].removesuffix(".git") if "git" in own else own["name"] for own in sources)
    return _NOTICE + "".join(f"{place}\n  {own['licence']}\n" for place, own in zip(places, sources, strict=True))


def install(workspace: Path) -> None:
    bundle = Bundle.open(workspace / "bundles" / "starter")
    shutil.rmtree(TARGET, ignore_errors=True)
    # Published files are read-only, and git must be able to replace these.
    shutil.copytree(bundle.folder, TARGET, copy_function=shutil.copyfile)
    for folder in (TARGET, *filter(Path.is_dir, TARGET.rglob("*"))):
        folder.chmod(0o755)
    (TARGET / "NOTICE").write_text(notice(bundle), "utf-8", newline="\n")


if __name__ == "__main__":
    install(Path(sys.argv[1]))
