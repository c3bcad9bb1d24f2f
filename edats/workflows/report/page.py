"""An A4 page that is filled from the top. All lengths are in points."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from edats import __version__

# With `parse_math` off, nothing that a user typed is read as markup.
STYLE: dict[Any, Any] = {"text.parse_math": False, "text.usetex": False, "pdf.fonttype": 42, "font.size": 7}
INK, MUTED, ACCENT, WARNING = "#1c2430", "#66707c", "#0b62a8", "#a34a00"
_PAGE_WIDTH, _PAGE_HEIGHT, _MARGIN = 595.0, 842.0, 42.0
WIDTH = _PAGE_WIDTH - 2 * _MARGIN
_SIZE, _LEADING = 8.5, 1.45


class Page:
    def __init__(self, title: str, subtitle: str) -> None:
        self.figure = Figure((_PAGE_WIDTH / 72, _PAGE_HEIGHT / 72))
        self.used = _MARGIN
        footer = f"edats {__version__} is not a certified medical device."
        self._put(0, _PAGE_HEIGHT - _MARGIN + 18, footer, size=7, color=MUTED)
        self.write(title, size=16, bold=True, most_lines=1)
        self.write(subtitle, colour=MUTED, most_lines=2)

    @property
    def points_left(self) -> float:
        return _PAGE_HEIGHT - _MARGIN - self.used

    @property
    def lines_left(self) -> int:
        return int(self.points_left / (_SIZE * _LEADING))

    def heading(self, words: str) -> None:
        self.used += 9
        self.write(words, size=10.5, colour=ACCENT, bold=True)

    def write(
        self, words: str, *, size: float = _SIZE, colour: str = INK, bold: bool = False, most_lines: int = 99
    ) -> bool:
        """A wrapped paragraph, cut with an ellipsis where it has no room. True if it is whole."""
        weight = "bold" if bold else "normal"
        room = max(0, min(most_lines, self.lines_left))
        lines = _wrapped(words, FontProperties(size=size, weight=weight), room + 1)
        for index, line in enumerate(lines[:room]):
            self.used += size * _LEADING
            cut = " …" * (index == room - 1 and len(lines) > room)
            self._put(0, self.used - 0.35 * size, line + cut, size=size, color=colour, weight=weight)
        return len(lines) <= room

    def write_list(self, items: Sequence[str], most_lines: int, empty: str) -> None:
        """As many items as fit, and then how many did not."""
        end = max(0, self.lines_left - most_lines)
        for done, item in enumerate(items):
            if self.lines_left - end < 2 + (done < len(items) - 1):
                self.write(f"{len(items) - done} more are not shown.", colour=MUTED)
                return
            self.write(item, most_lines=2)
        if not items:
            self.write(empty, colour=MUTED)

    def axes(self, left: float, top: float, width: float, height: float, *, polar: bool = False) -> Axes:
        """Placed from the left margin, and from what is used so far."""
        x, y = _MARGIN + left, _PAGE_HEIGHT - self.used - top - height
        box = (x / _PAGE_WIDTH, y / _PAGE_HEIGHT, width / _PAGE_WIDTH, height / _PAGE_HEIGHT)
        return self.figure.add_axes(box, polar=polar)

    def _put(self, left: float, baseline: float, words: str, **style: Any) -> None:
        self.figure.text((_MARGIN + left) / _PAGE_WIDTH, 1 - baseline / _PAGE_HEIGHT, words, **style)


def _wrapped(words: str, font: FontProperties, most_lines: int) -> list[str]:
    def fits(text: str) -> bool:
        return bool(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] <= WIDTH - 12)

    lines: list[str] = []
    for paragraph in words.splitlines():
        rest = "".join(character if character.isprintable() else " " for character in paragraph).rstrip()
        while len(lines) < most_lines:
            end = min(len(rest), 160)
            while end > 1 and not fits(rest[:end]):
                end = space if (space := rest.rfind(" ", 0, end)) > 0 else end - max(1, end // 16)
            lines.append(rest[:end])
            if not (rest := rest[end:].lstrip()):
                break
    return lines
