"""Labels, buttons and tooltips. Qt would read markup in them; here all text stays text."""

import html
from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QMenu, QPushButton, QWidget


def set_role(widget: QWidget, role: str) -> None:
    """Choose the widget's look among those in the style sheet."""
    if (widget.property("role") or "") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)
        widget.update()


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    result = QLabel()
    result.setTextFormat(Qt.TextFormat.PlainText)
    result.setText(text)
    result.setWordWrap(wrap)
    result.setProperty("role", role)
    return result


def plain_tip(text: str) -> str:
    """A tooltip has no plain-text mode, so its text is escaped."""
    return f'<p style="white-space: pre-wrap">{html.escape(text)}</p>' if text else ""


def set_tip(widget: QWidget, text: str) -> None:
    widget.setToolTip(plain_tip(text))
    widget.setAccessibleDescription(text)


def mnemonic_safe(text: str) -> str:
    """For buttons, check boxes, tabs and menus, where "&" would mark a shortcut."""
    return text.replace("&", "&&")


def button(text: str, on_click: Callable[[], object], role: str = "", tip: str = "") -> QPushButton:
    result = QPushButton(mnemonic_safe(text))
    result.setProperty("role", role)
    result.setAutoDefault(False)
    result.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # A click leaves Space to the screen's own shortcut.
    set_tip(result, tip)
    result.clicked.connect(lambda: on_click())
    return result


def menu_button(text: str, *entries: tuple[str, Callable[[], object]]) -> QPushButton:
    result = QPushButton(text)
    result.setProperty("role", "menu")
    result.setAutoDefault(False)
    result.setMenu(menu := QMenu(result))
    for words, action in entries:
        menu.addAction(words, action)
    return result


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
