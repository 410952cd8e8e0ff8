"""Stage the notebooks as a Quarto project, render it, and put the result in place."""

import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from docsite import SiteError, outputs, reference
from docsite.docstrings import public_modules
from docsite.offline import make_self_contained
from docsite.order import open_section, remove_footer, sidebar
from docsite.pages import as_page

RENDERERS = {
    "quarto": ["quarto", "render", "-M", "html-math-method:katex"],
    "smalldocs": [sys.executable, "-m", "smalldocs.cli", "render", "-q"],
}


def default_renderer() -> str:
    return "quarto" if shutil.which("quarto") else "smalldocs"


def notebooks(folder: Path) -> list[Path]:
    """Every notebook under `folder`, relative to it, but for Jupyter's checkpoints."""
    found = (path.relative_to(folder) for path in folder.rglob("*.ipynb"))
    return sorted(path for path in found if not any(part.startswith(".") for part in path.parts))


def check_navigation(root: Path) -> None:
    """Refuse a notebook that no reader could reach, and an entry that has no notebook."""
    listed = set(sidebar(root))
    present = set(notebooks(root / "nbs"))
    problems = [f"Add {path} to the sidebar in _quarto.yml." for path in sorted(present - listed)]
    problems += [f"_quarto.yml lists {path}, which is not in nbs/." for path in sorted(listed - present)]
    if problems:
        raise SiteError("\n".join(problems))


def stage_reference(index: outputs.Notebook, project: Path) -> None:
    """Write a page for each module, and list them in the reference's index and in the sidebar."""
    modules = public_modules("mixica")
    index.cells.insert(1, reference.index_table(modules))
    pages = {reference.page_path(module): reference.module_page(module) for module in modules}
    for name, page in pages.items():
        as_page(page, name)
        (project / name).parent.mkdir(exist_ok=True)
        outputs.write(page, project / name)
    open_section(project, reference.INDEX, "API", list(pages))


def stage(root: Path, project: Path, *, execute: bool) -> None:
    """Copy nbs/ to `project`, each notebook rewritten as a page."""
    shutil.copytree(root / "nbs", project, ignore=shutil.ignore_patterns(".*", "__pycache__"))
    shutil.copy(root / "_quarto.yml", project)
    shutil.copy(Path(__file__).with_name("styles.css"), project)
    for name in notebooks(project):
        source = root / "nbs" / name
        notebook = outputs.read(source)
        if execute:
            print(f"Running {name}", flush=True)
            outputs.run(notebook, source)
        outputs.tidy(notebook)
        remove_footer(notebook)
        if name == reference.INDEX:
            stage_reference(notebook, project)
        as_page(notebook, source)
        outputs.write(notebook, project / name)


def sharpen_search(site: Path) -> None:
    """smalldocs matches so loosely that "dask" finds "pandas". Ask for every word, in any order, as typed."""
    script = site / "site_libs" / "smalldocs.js"
    code = script.read_text(encoding="utf-8")
    script.write_text(code.replace("threshold: 0.3,", "threshold: 0.1, useExtendedSearch: true,"), "utf-8")


def build(root: Path, site: Path, *, renderer: str, execute: bool = False) -> None:
    """Build the site of the repository at `root`. An earlier build in `site` is replaced only on success."""
    if site.exists() and any(site.iterdir()) and not (site / "site_libs").is_dir():
        raise SiteError(f"{site} holds something other than a built site. Choose an empty folder.")
    check_navigation(root)
    with TemporaryDirectory() as scratch:
        project = Path(scratch) / "project"
        stage(root, project, execute=execute)
        if subprocess.run(RENDERERS[renderer], cwd=project, check=False).returncode:
            cure = " Try --renderer smalldocs." if renderer == "quarto" else ""
            raise SiteError(f"{renderer} could not render the site.{cure}")
        if renderer == "smalldocs":
            sharpen_search(project / "_docs")
        make_self_contained(project / "_docs")
        if site.exists():
            shutil.rmtree(site)
        shutil.copytree(project / "_docs", site)
