"""Hooks with which MkDocs builds the manual from Markdown that is written to be read on GitHub too.

The README becomes the first page, each source file that a page links to becomes a page, and TeX becomes
MathML, which a browser typesets with no script. Every fault is logged as a warning, which fails the build.
"""

import html
import logging
import posixpath
import re
from pathlib import Path

from math_core import LatexError, LatexToMathML
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

log = logging.getLogger("mkdocs.hooks.manual")

#: The path of a Markdown link, without its anchor. A URL has a colon, and so does not match.
_LINK = re.compile(r"(?<=\]\()[^)#:\s]+(?=[)#])")
_FENCED_CODE = re.compile(r"(^```.*?^```$)", re.MULTILINE | re.DOTALL)
#: What the extension `arithmatex` makes of $…$ and $$…$$.
_FORMULA = re.compile(r'<(span|div) class="arithmatex">(.*?)</\1>', re.DOTALL)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the README and the linked sources as pages, and point every link at the site's copy."""
    site = _Site(files, config)
    for page in files.documentation_pages():
        page.content_string = site.relinked(page.content_string, site.docs, page.src_uri)
    readme = (site.root / "README.md").read_text(encoding="utf-8")
    site.add("index.md", site.relinked(readme, site.root, "index.md"))
    return files


def on_page_content(content: str, page: Page, **_: object) -> str:
    """Replace each formula by its MathML."""
    converter = LatexToMathML(fancy_error=False)

    def typeset(formula: re.Match[str]) -> str:
        tag, tex = formula[1], html.unescape(formula[2])
        try:
            mathml = converter.convert_with_local_state(tex, displaystyle=tag == "div")
        except LatexError as error:
            log.warning("%s has a formula that cannot be typeset: %s: %s", page.file.src_uri, tex, error)
            return formula[0]
        return f'<{tag} class="formula">{mathml}</{tag}>'

    return _FORMULA.sub(typeset, content)


class _Site:
    """The pages of the site, which grow as links to the rest of the repository are found."""

    def __init__(self, files: Files, config: MkDocsConfig) -> None:
        self.files, self.config = files, config
        self.docs = Path(config.docs_dir).resolve()
        self.root = self.docs.parent

    def add(self, page: str, markdown: str) -> None:
        self.files.append(File.generated(self.config, page, content=markdown))

    def relinked(self, markdown: str, folder: Path, page: str) -> str:
        """Return the Markdown, whose links start from `folder`, with links that start from `page`."""

        def relink(link: re.Match[str]) -> str:
            target = (folder / link[0]).resolve()
            if not (target.exists() and target.is_relative_to(self.root)):
                log.warning("%s links to %s, which is not in the repository", page, link[0])
                return link[0]
            return posixpath.relpath(self._page_of(target), posixpath.dirname(page) or ".")

        parts = _FENCED_CODE.split(markdown)
        parts[::2] = [_LINK.sub(relink, prose) for prose in parts[::2]]
        return "".join(parts)

    def _page_of(self, target: Path) -> str:
        """Return where the site has this file or folder, and make a page for it if it is source."""
        if target == self.root / "README.md":
            return "index.md"
        if target.is_relative_to(self.docs) and target.suffix in (".md", ".png"):
            return target.relative_to(self.docs).as_posix()
        name = target.relative_to(self.root).as_posix()
        # MkDocs leaves out a path with a hidden part, such as `.ci`.
        page = f"source/{name.replace('.', '-')}.md"
        if not self.files.get_file_from_path(page):
            heading = f"# `{name}`\n\n"
            if target.is_dir():
                self.add(page, heading + self.relinked(_listing(target), target, page))
            else:
                text = target.read_text(encoding="utf-8")
                self.add(page, f"{heading}````{target.suffix.lstrip('.')}\n{text}\n````\n")
        return page


def _listing(folder: Path) -> str:
    """Return a list of links to the sources in a folder, without what a build or a run has left there."""
    sources = (".py", ".toml", ".csv", ".cpp", ".hpp")
    names = sorted(path.relative_to(folder) for path in folder.rglob("*") if path.suffix in sources)
    return "".join(f"- [`{name.as_posix()}`]({name.as_posix()})\n" for name in names)
