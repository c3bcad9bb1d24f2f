"""The predicted class, large, with its speed under it."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from edats.core.gestures import REST, GestureTable
from edats.gui.theme import colours, gesture_colour
from edats.workflows.live import Reading

_LARGEST_PIXELS = 40
_BAR_HEIGHT = 6


class Readout(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.reading = Reading()
        self._table = GestureTable()
        self.setFixedHeight(62)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setAccessibleName("Predicted class")

    @property
    def text(self) -> str:
        return self._table.label(self.reading.gesture)

    def set_reading(self, reading: Reading, table: GestureTable) -> None:
        self.reading, self._table = reading, table
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, reading, text = colours(), self.reading, self.text
        with QPainter(self) as painter:
            font = self.font()
            font.setBold(True)
            font.setPixelSize(_LARGEST_PIXELS)
            painter.setFont(font)
            if (needed := painter.fontMetrics().horizontalAdvance(text)) > self.width():
                font.setPixelSize(max(8, _LARGEST_PIXELS * self.width() // needed - 1))
                painter.setFont(font)
            painter.setPen(QColor(theme.muted if reading.gesture == REST else theme.text))
            painter.drawText(
                self.rect().adjusted(0, 0, 0, -_BAR_HEIGHT - 4), Qt.AlignmentFlag.AlignVCenter, text
            )
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            for colour, share in (
                (QColor(theme.sunken), 1),
                (gesture_colour(reading.gesture, self._table), reading.speed),
            ):
                painter.setBrush(colour)
                painter.drawRoundedRect(
                    QRectF(0, self.height() - _BAR_HEIGHT, share * self.width(), _BAR_HEIGHT), 3, 3
                )
