"""The code in the README and the manual runs, and prints what they say that it prints.

The blocks of a page run in order, in one folder and one namespace:

- A `python` block is executed. If the next block is `text`, that is its whole output.
- If its first line is `# NAME.py`, it is saved under that name too. Its tests are then called, or else
  some command must load it as a plugin.
- A `console` block is a command after `$ `, and its output, in which `...` stands for any text.
- A command of an `sh` block is run if it loads a saved plugin. Of the others, only the options are checked.
- A `toml` block is a problem file.
"""

import contextlib
import doctest
import io
import re
import shlex
import subprocess
from pathlib import Path

import pytest
from helpers import COMMAND, EXAMPLES, ROOT, cli
from markdown_it import MarkdownIt

import qnmbench.cli
from qnmbench import Problem

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
#: The languages of blocks that hold no Python. A block in any other language would go unrun, so it fails.
OTHER_LANGUAGES = {"sh", "console", "text", "toml", "csv", "json"}
LOOKS_LIKE_PYTHON = re.compile(r"^\s*(>>> |import \w|from \S+ import |print\()|python3? -c", re.MULTILINE)
SECONDS = re.compile(r"\d[\d.e-]*( s|ms)\b")


def blocks_of(markdown):
    """Return the language and the text of each block of code, also inside lists and quotations."""
    tokens = MarkdownIt().parse(markdown)
    return [(token.info, token.content) for token in tokens if token.type in ("fence", "code_block")]


def assert_output(stated, printed):
    """Only times may differ."""
    stated, printed = SECONDS.sub("TIME", stated), SECONDS.sub("TIME", printed)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.OutputChecker().check_output(stated, printed, flags), f"the output is:\n{printed}"


class Reader:
    """Does what a page says, in the current folder."""

    def __init__(self):
        self.names = {}
        self.unloaded_plugins = set()

    def follow(self, markdown):
        blocks = blocks_of(markdown)
        for index, (language, text) in enumerate(blocks):
            if language == "python":
                printed = self.run_python(text)
                for next_language, stated in blocks[index + 1 : index + 2]:
                    if next_language == "text":
                        assert_output(stated, printed)
                continue
            assert language in OTHER_LANGUAGES, f"nothing runs a block marked {language!r}:\n{text}"
            assert not LOOKS_LIKE_PYTHON.search(text), f"nothing runs this Python:\n{text}"
            if language == "sh":
                self.run_commands(text)
            elif language == "console":
                self.run_console(text)
            elif language == "toml":
                Path("problem.toml").write_text(text, encoding="utf-8")
                Problem.from_file("problem.toml")
        assert not self.unloaded_plugins, f"no command loads {self.unloaded_plugins}"

    def run_python(self, code):
        """Return what the code prints."""
        header = re.match(r"# (\w+\.py)\n", code)
        names = {} if header else self.names
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(code, names)
        tests = [value for name, value in names.items() if name.startswith("test_")]
        for test in tests:
            test()
        if header:
            Path(header[1]).write_text(code, encoding="utf-8")
        if "qnmbench_solvers" in names:
            assert header, f"nothing runs a plugin with no file name in its first line:\n{code}"
            self.unloaded_plugins.add(header[1])
        return printed.getvalue()

    def run_commands(self, text):
        for line in text.replace("\\\n", " ").splitlines():
            words = shlex.split(line, comments=True)
            if "qnmbench" not in words:
                continue
            name, *arguments = words[words.index("qnmbench") + 1 :]
            if "--plugin" in arguments:
                cli(name, *arguments)
                self.unloaded_plugins -= set(arguments)
            else:
                command = qnmbench.cli.cli.commands[name]
                command.make_parser(command.context_class(command)).parse_args(arguments)

    def run_console(self, text):
        line, _, stated = text.partition("\n")
        prompt, program, *arguments = shlex.split(line)
        assert (prompt, program) == ("$", "qnmbench")
        done = subprocess.run([*COMMAND, *arguments], capture_output=True, encoding="utf-8", timeout=200)
        assert_output(stated, done.stdout)
        self.unloaded_plugins -= set(arguments)


@pytest.fixture
def reader(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    monkeypatch.chdir(tmp_path)
    return Reader()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_reader_can_follow_the_page(reader, page):
    reader.follow(page.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("markdown", "complaint"),
    [
        ("```py\nx = 1\n```", "nothing runs a block"),
        ("```\nx = 1\n```", "nothing runs a block"),
        ("Indented:\n\n    x = 1\n", "nothing runs a block"),
        ("```text\n>>> 1 + 1\n```", "nothing runs this Python"),
        ("- In a list:\n\n  ~~~python\n  assert 1 == 2, 'it ran'\n  ~~~", "it ran"),
        ("```python\ndef test_it():\n    assert 1 == 2, 'it ran'\n```", "it ran"),
        ("```python\nprint(1)\n```\n\nIt prints:\n\n```text\n2\n```", "the output is"),
        ("```python\ndef qnmbench_solvers(): ...\n```", "no file name"),
        ("```python\n# mine.py\ndef qnmbench_solvers(): ...\n```", "no command loads"),
        ("```sh\nqnmbench solve --no-such-flag\n```", "no-such-flag"),
    ],
)
def test_a_snippet_that_is_wrong_or_would_go_unrun_fails(reader, markdown, complaint):
    with pytest.raises(Exception, match=complaint):
        reader.follow(markdown)
