"""MkDocs calls these hooks. They bring the pages that lie outside docs/ into the site, and mend the links to them."""

import posixpath
import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]
IN_THE_SITE = {
    "README.md": "index.md",
    "benchmarks/README.md": "benchmarks.md",
    **{name: name for name in ("CONTRIBUTING.md", "CITATION.cff", "LICENSE")},
}
IN_THE_CLONE = {name: source for source, name in IN_THE_SITE.items()}
LOCAL_LINK = re.compile(r"(?<=\]\()(?!https://)[^)#]+")


def on_files(files: Files, config: Any) -> Files:
    for source, name in IN_THE_SITE.items():
        files.append(File.generated(config, name, content=(ROOT / source).read_text(encoding="utf-8")))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Links are written for a reader of the clone."""
    name = page.file.src_uri
    folder = posixpath.dirname(IN_THE_CLONE.get(name, f"docs/{name}"))

    def in_the_site(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(folder, link[0]))
        return posixpath.relpath(IN_THE_SITE.get(target, target.removeprefix("docs/")), posixpath.dirname(name) or ".")

    return LOCAL_LINK.sub(in_the_site, markdown)
