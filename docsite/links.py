"""Check the links of a built site, whichever renderer made it. Links to other sites are not followed."""

import json
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit


class _Page(HTMLParser):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors = {"", "top"}
        self.links: list[str] = []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        for name, value in attrs:
            if value and name in ("href", "src"):
                self.links.append(value)
            elif value and (name == "id" or (tag, name) == ("a", "name")):
                self.anchors.add(value)


def _fault(link: str, source: Path, site: Path, pages: dict[Path, _Page]) -> str | None:
    parts = urlsplit(link)
    if parts.scheme or parts.netloc:
        return None
    if parts.path.startswith("/"):
        return "an absolute path breaks when the site is in a subfolder"
    target = (source.parent / unquote(parts.path)).resolve() if parts.path else source
    if target.is_dir():
        target /= "index.html"
    if not target.is_relative_to(site):
        return "outside the site"
    if not target.is_file():
        return "no such file"
    if target in pages and unquote(parts.fragment) not in pages[target].anchors:
        return "no such heading"
    return None


def broken_links(site: Path) -> list[str]:
    """One line for each link, image, script, style sheet or search result that leads nowhere."""
    site = site.resolve()
    missing = [name for name in ("index.html", "search.json") if not (site / name).is_file()]
    if missing:
        return [f"{site} has no {' and no '.join(missing)}."]
    pages = {path: _Page(path) for path in sorted(site.rglob("*.html"))}
    links = {path: page.links for path, page in pages.items()}
    search = site / "search.json"
    links[search] = [entry["href"] for entry in json.loads(search.read_text(encoding="utf-8"))]
    return [
        f"{source.relative_to(site)}: broken link {link} ({fault})"
        for source, targets in links.items()
        for link in dict.fromkeys(targets)
        if (fault := _fault(link, source, site, pages))
    ]
