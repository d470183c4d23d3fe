"""Tables in LaTeX and Markdown as grids of cells, and a cell's text without its markup. Nothing is run."""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

#: The line number and the cells of each row.
Rows = list[tuple[int, list[str]]]

_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_OPTION = r"(?:\[[^\]\n]*\]\s*)?"
_BEGIN = re.compile(
    r"\\begin\{((?:super|x|Nice)?[tT]abular[*xyX]?|longtable\*?|array|deluxetable\*?|(?:long)?(?:tblr|tabu))\}"
    rf"\s*(?:{_OPTION}{_GROUP}){{1,2}}"
)
_RULES = (
    r"\\(?:[hH]line|hdashline|colrule|botrule|tableline|toprule|midrule|bottomrule|addlinespace|br|mr"
    rf"|endhead|endfirsthead|endfoot|endlastfoot|enddata)(?![A-Za-z]){_OPTION}"
    rf"|\\(?:cline|cmidrule|hhline|noalign|rowcolor|caption|label|Xhline){_OPTION}(?:\(\w*\))?{_GROUP}"
)
#: A rule across the whole table leaves this white space behind.
_FULL_RULE, _RULE_MARK = re.compile(r"\\(?:[hH]line|midrule|colrule|tableline|hdashline)"), "\f"
#: A label has few digits, where a frequency has many.
_SHORT_LABEL = re.compile(r"\D*\d{1,3}(?:[./]\d{1,3})?")
_TOKEN = re.compile(
    r"\\\\\*?(?:\[[^\]\n]*\])?|\\(?:tabularnewline|cr|startdata)\b|\\(?:begin|end)\b|\\.|[{}&]"
)
_ROW_ENDS = ("\\\\", r"\tabularnewline", r"\cr", r"\startdata")
_MULTICOLUMN = re.compile(rf"\\multicolumn\s*\{{?(\d{{1,3}})\}}?\s*(?:{_GROUP}|[lcr])\s*(.*)", re.DOTALL)
_MULTIROW = re.compile(
    rf"\{{?\\multirow\s*{_OPTION}\{{(-?\d{{1,3}})[\d.]*\}}\s*{_OPTION}(?:{_GROUP}|\*)\s*{_OPTION}(.*)",
    re.DOTALL,
)
_MARKDOWN_RULE = re.compile(r"\s*\|?(\s*:?-+:?\s*\|)+(\s*:?-+:?\s*)?\s*")
_FRACTION_PART = r"\s*(\{[^{}]*\}|\w)"
#: Each pattern is replaced by the text beside it, in this order.
_SPELLINGS = [
    (r"^`(.*)`$|^\*([^*]+)\*$", r"\1\2"),
    (r"(?<![\w)])\*\*(?=\S)(.*?)\*\*|(?<=[\d.])\*\*(\d+)\*\*", r"\1\2"),
    (r"</?(?:b|i|em|strong|sub|br)\s*/?>", ""),
    (r"<sup>(.*?)</sup>", r"\\textsuperscript{\1}"),
    # After a number it marks a footnote, unless that number is the 10 of a power.
    (r"(?:(?<=\d)(?<!10)|(?<=\di)|(?<=[\di]\$)(?<!10\$))\\textsuperscript\{[^{}-]*\}", ""),
    (r"\\textsuperscript", "^"),
    (rf"\\(?:[hv]?phantom|cite\w?|footnote|tnote|hspace\*?|vspace|(?:text|cell)?color){_OPTION}{_GROUP}", ""),
    (rf"\\rule{_OPTION}{_GROUP}{_GROUP}|\\footnotemark{_OPTION}|\\shortstack{_OPTION}", ""),
    (rf"\\(?:diagbox|backslashbox){_OPTION}({_GROUP})({_GROUP})", r"\1⧵\2"),
    (r"\\(?:backslash|textbackslash|setminus)|(?<=\w) \\ (?=[^\W\d])", "⧵"),
    (r"\^\{?(?:\*|\\ast|\\star|\\d?dagger)+\}?(?=[$\s]*$)|[†‡]|(?<=[\di$])\*+$", ""),
    (rf"\\[td]?frac{_FRACTION_PART}{_FRACTION_PART}", r"\1/\2"),
    (r"\\textasciicircum", "^"),
    (r"\\pm|\\mp(?![a-z])|\+/-|∓", "±"),
    (r"\\times|\\cdot(?!s)", "×"),
    (r"\\[lc]?dots|\\vdots", "…"),
    (r"\\[lr]?vert", "|"),
    (r"\\[ij]math|\\i[iu]?\b", "i"),
    (r"\\(?:approx|simeq)|≈|(?<=[\di$])\^\{?[a-h]\}?(?=[$\s]*$)", ""),  # the last marks a footnote
    (r"\\q?quad", " "),
    (
        r"\\(?:math[a-z]+|text[a-z]*|operatorname|boldsymbol|bm|bf|rm|it|emph|underline|mbox|num|colhead"
        r"|tablehead|makecell|left|right|[Bb]ig|small|footnotesize|scriptsize|displaystyle)(?![A-Za-z])\s*",
        "",
    ),
    (r"\\\\|\\[,;:! ()]|[$~{}]", ""),
    (r"\\(?=[A-Za-z_#%&|*])", ""),
    (r"(?<!-)--(?=\s*[\d.])", "-"),
    (r"(?<=[\di])\s*\([-+−]?[\d.]+\s*%\)", ""),  # the error of an approximation, beside its value
    (r"\s+", " "),
]
#: Most cells of a long table are such, and have no markup.
_BARE = re.compile(r"[\w.]*(?:[-+][\w.]+){0,3}")
_REPLACEMENTS = [(re.compile(pattern), plain) for pattern, plain in _SPELLINGS]


@dataclass(frozen=True)
class Grid:
    """A table in which a spanning cell is repeated in every place. `lead` is the text since the last one."""

    rows: Rows
    lead: str = ""


def plain_text(cell: str) -> str:
    r"""Strip the markup from a cell: `$\ell=\frac12$` gives `ell=1/2`, and the corner `n\ℓ` gives `n⧵ℓ`."""
    if _BARE.fullmatch(cell):
        return cell
    text = html.unescape(cell.strip())
    for pattern, plain in _REPLACEMENTS:
        text = pattern.sub(plain, text)
    return text.strip()


def marked_up_grids(text: str) -> list[Grid]:
    """Return every table of a LaTeX or Markdown text, and none if the text is neither."""
    return list(_tabulars(text)) or list(_markdown_tables(text)) or _bare_latex_rows(text)


def captions(text: str) -> Iterator[tuple[range, str]]:
    """Yield the lines of each floating LaTeX table that has a caption, and its plain text."""
    for table in re.finditer(r"(?s)\\begin\{table\*?\}.*?(?:\\end\{table|\Z)", text):
        if caption := re.search(rf"\\caption{_OPTION}({_GROUP})", table[0]):
            first = text.count("\n", 0, table.start()) + 1
            yield range(first, first + table[0].count("\n") + 1), plain_text(caption[1])


def _without_comments_and_rules(text: str) -> str:
    """Return the text with spaces in their place, so that positions and line numbers stay."""

    def blanked(match: re.Match[str]) -> str:
        return re.sub(r"[^\n]", _RULE_MARK if _FULL_RULE.match(match[0]) else " ", match[0])

    for pattern in (r"(?<!\\)%.*", _RULES):
        text = re.sub(pattern, blanked, text)
    return text


def _tabulars(text: str) -> Iterator[Grid]:
    if "\\begin" not in text:
        return
    source, position = _without_comments_and_rules(text), 0
    while begin := _BEGIN.search(source, position):
        rows, end = _latex_rows(source, begin.end())
        if begin[1] != "array" or re.search(r"\d\.\d", source[begin.end() : end]):  # else it is a matrix
            yield Grid(rows, text[position : begin.start()])
        position = end


def _bare_latex_rows(text: str) -> list[Grid]:
    """Read rows that were copied without their environment."""
    if not re.search(r"&.*\\\\", text):
        return []
    source = _without_comments_and_rules(text).replace("\n", "\\\\\n")
    return [Grid(_latex_rows(source, 0)[0])]


def _latex_rows(source: str, start: int) -> tuple[Rows, int]:
    """Return the rows from `start` to the end of their environment, and the position of that end."""
    rows: Rows = []
    cells: list[str] = []
    rules = [0]
    depth, row_start, line = 0, start, source.count("\n", 0, start) + 1
    source += r"\end"
    for token in _TOKEN.finditer(source, start):
        depth += (token[0] in ("{", r"\begin")) - (token[0] in ("}", r"\end"))
        is_last = (depth < 0 and token[0] == r"\end") or token.end() == len(source)
        ends_row = is_last or (depth <= 0 and token[0].startswith(_ROW_ENDS))
        if ends_row or (depth <= 0 and token[0] == "&"):
            cells.append(source[start : token.start()].strip())
            start = token.end()
        if ends_row:
            written = source[row_start:start]
            indent = len(written) - len(written.lstrip())
            if _RULE_MARK in written[:indent]:
                rules.append(len(rows))
            if any(cells):
                rows.append((line + written.count("\n", 0, indent), cells))
            cells, row_start, line = [], start, line + written.count("\n")
        if is_last:
            break
    rows = _spread(rows)
    for first, last in pairwise([*rules, len(rows)]):
        _spread_centred_labels([cells for _, cells in rows[first:last]])
    return rows, start


def _spread_centred_labels(group: list[list[str]]) -> None:
    """A label that stands alone in the middle of the rows between two rules belongs to them all."""
    for k in range(min(map(len, group), default=0)):
        filled = [index for index, cells in enumerate(group) if cells[k]]
        if filled not in ([(len(group) - 1) // 2], [len(group) // 2]):
            return
        if not _SHORT_LABEL.fullmatch(plain_text(label := group[filled[0]][k])):
            return
        following = [plain_text("".join(cells[k + 1 : k + 2])) for cells in group[: filled[0] + 1][-2:]]
        if following[1:] and all(map(str.isdecimal, following)) and int(following[1]) <= int(following[0]):
            return  # the next label starts anew beside it, so the rows above belong to the one before
        for cells in group:
            cells[k] = label


def _spread(rows: Rows) -> Rows:
    spread: Rows = []
    for line, cells in rows:
        spread.append((line, []))
        for cell in cells:
            wide = _MULTICOLUMN.fullmatch(cell)
            spread[-1][1].extend([wide[2]] * int(wide[1]) if wide else [cell])
    for index, (_, cells) in enumerate(spread):
        for k, cell in enumerate(cells):
            if tall := _MULTIROW.fullmatch(cell):
                cells[k], height = tall[2], int(tall[1])
                first = max(0, min(index, index + height + 1))
                for _, other in spread[first : max(index, index + height)]:
                    if other[k : k + 1] == [""]:
                        other[k] = tall[2]
    return spread


def _markdown_tables(text: str) -> Iterator[Grid]:
    lines = text.split("\n")
    for index, line in enumerate(lines):
        if index and "|" in lines[index - 1] and _MARKDOWN_RULE.fullmatch(line):
            rows = [(index, _markdown_cells(lines[index - 1]))]
            for number, row in enumerate(lines[index + 1 :], index + 2):
                if "|" not in row or _MARKDOWN_RULE.fullmatch(row):
                    break
                rows.append((number, _markdown_cells(row)))
            yield Grid([(number, cells) for number, cells in rows if any(cells)])


def _markdown_cells(line: str) -> list[str]:
    # Authors seldom escape the bars of |ω|, which hug their text where those of a table do not.
    line = re.sub(r"(?<=[ $])\|([^\s|][^|]*(?<!\s)|[^\s|])(?<!\\)\|(?=[ $])", r"\\|\1\\|", line.strip())
    return [cell.strip() for cell in re.split(r"(?<!\\)\|", re.sub(r"^\||(?<!\\)\|$", "", line))]
