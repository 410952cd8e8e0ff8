"""Make a rendered site work with no network and no server: local KaTeX, and search from a file: address."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

_HERE = Path(__file__).parent
_REMOTE_KATEX = re.compile(r"https://[^\"']+/katex@[^/]+/dist")
_KATEX_FILES = ("LICENSE", "dist/katex.min.css", "dist/katex.min.js", "dist/contrib/auto-render.min.js")

# A page opened from disk may load scripts but may not fetch, so the index is also offered as a script.
_SEARCH_FROM_DISK = """<script>
if (location.protocol === "file:") {
  const realFetch = window.fetch;
  window.fetch = (url, ...rest) => !String(url).endsWith("search.json") ? realFetch(url, ...rest) :
    new Promise((resolve, reject) => document.head.append(Object.assign(document.createElement("script"), {
      src: String(url).replace(/json$/, "js"),
      onload: () => resolve(new Response(JSON.stringify(window.searchIndex))),
      onerror: reject,
    })));
}
</script>
"""


def _version(manifest: Path) -> str | None:
    return json.loads(manifest.read_text(encoding="utf-8"))["version"] if manifest.is_file() else None


def find_katex() -> Path | None:
    """The folder of the KaTeX named in package.json, which npm installs on first use."""
    folder = _HERE / "node_modules" / "katex"
    wanted = json.loads((_HERE / "package.json").read_text(encoding="utf-8"))["dependencies"]["katex"]
    if _version(folder / "package.json") != wanted and (npm := shutil.which("npm")):
        quiet = ["--no-package-lock", "--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error"]
        subprocess.run([npm, "install", *quiet], cwd=_HERE, check=False)
    return folder if _version(folder / "package.json") == wanted else None


def _copy_katex(katex: Path, destination: Path) -> None:
    for file in [*(katex / name for name in _KATEX_FILES), *katex.glob("dist/fonts/*.woff2")]:
        copy = destination / file.relative_to(katex)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)


def make_self_contained(site: Path) -> None:
    katex = find_katex()
    if katex:
        _copy_katex(katex, site / "site_libs" / "katex")
    else:
        print("KaTeX needs npm (Node.js). Until then, the site's formulas need the network.", file=sys.stderr)
    index = (site / "search.json").read_text(encoding="utf-8")
    (site / "search.js").write_text(f"window.searchIndex = {index};", encoding="utf-8")
    for page in site.rglob("*.html"):
        html = page.read_text(encoding="utf-8").replace("</head>", f"{_SEARCH_FROM_DISK}</head>", 1)
        if katex:
            to_root = "../" * (len(page.relative_to(site).parts) - 1)
            html = _REMOTE_KATEX.sub(f"{to_root}site_libs/katex/dist", html)
        page.write_text(html, encoding="utf-8")
