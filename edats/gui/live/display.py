"""Draws a reading: the class, the hand, the radar and the bars."""

from PySide6.QtCore import QElapsedTimer, Signal
from PySide6.QtWidgets import QSizePolicy, QWidget

from edats.core.channels import electrode_name
from edats.core.gestures import JOINTS, REST, movement_names
from edats.decoding.control import Control, SpeedMode
from edats.decoding.model import Model
from edats.gui.bars import Bar, Bars
from edats.gui.hand.view import HandView
from edats.gui.live.readout import Readout
from edats.gui.patient_view import PatientViewButton
from edats.gui.radar import RadarPlot
from edats.gui.theme import gesture_colour
from edats.gui.widgets.layout import STRETCH, boxed, column, row, scrolling
from edats.gui.widgets.panels import Card
from edats.gui.widgets.text import button, label, set_role, set_tip
from edats.workflows.adjustment import effort_scale
from edats.workflows.live import WAITING, Reading, sets_levels

_BARS_WIDTH = 300
_LINGER_MILLISECONDS = 2500  # A gap is over in a fifth of a second, which nobody could read.


class LiveDisplay(QWidget):
    """`below` goes under the hand and the radar."""

    retrain_requested = Signal(int)
    hand_reset = Signal()

    def __init__(self, below: QWidget) -> None:
        super().__init__()
        self._model: Model | None = None
        self.pictures: dict[str, str] = {}
        self._dead: int | None = None
        self._last_reason = ""
        self._since_reason = QElapsedTimer()
        self.readout, self.hand, self.radar = Readout(), HandView(), RadarPlot()
        self.bars, self.effort = Bars("Score and threshold of each class"), Bars("Effort and low threshold")
        self.patient_view = PatientViewButton(self.hand)
        self.status = label(role="muted", wrap=True)
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.retrain_button = button("", self._request_retraining)
        self.retrain_button.hide()
        self.reset_button = button("Reset the hand", self.hand_reset.emit, "link")
        self.bars_hint = label(role="small", wrap=True)
        line = boxed(row((self.status, 1), self.retrain_button, self.reset_button))
        line.setFixedHeight(36)
        stage = Card("", self.readout, line, (row((self.hand, 5), (self.radar, 4)), 1))
        stage.body.setSpacing(2)
        classes = Card(
            "Classes", (scrolling(column((self.bars, 100), STRETCH)), 1), self.bars_hint, self.effort
        )
        classes.setFixedWidth(_BARS_WIDTH)
        self.effort.setFixedHeight(38)
        set_tip(self.effort, "Nothing moves unless the effort is past the mark, which is the low threshold.")
        self.setLayout(row((column((stage, 1), below, spacing=12), 1), classes, spacing=12))
        self.set_editable(False)

    def set_model(self, model: Model) -> None:
        self._model, program = model, model.program
        self._last_reason = ""
        self.hand.set_movements(movement.name for movement in program.table.movements)
        self.radar.set_shapes(model.card.shapes, program.table, program.front_end.electrodes.tolist())
        self.show_reading(Reading(reason=WAITING), program.control)

    def set_editable(self, editable: bool) -> None:
        self.bars.set_editable(editable)
        self.bars_hint.setText(
            "Drag a mark to move its threshold, or use the arrow keys."
            if editable
            else "A class counts once it passes its mark."
        )

    def show_class(self, reading: Reading) -> None:
        """The little that must be on screen at once."""
        if self._model:
            self.readout.set_reading(reading, self._model.program.table)
            if reading.reason and reading.reason != WAITING:
                self._last_reason = reading.reason
                self._since_reason.start()

    def show_reading(self, reading: Reading, control: Control) -> None:
        if not (model := self._model):
            return
        self.show_class(reading)
        self.hand.follow(reading.posture, picture=self.pictures.get(reading.gesture))
        self.radar.set_levels(reading.levels)
        self.radar.set_highlight(reading.gesture)
        self.patient_view.set_caption(self.readout.text)
        self._show_status(model, reading)
        self._show_bars(model, reading, control)

    def _show_status(self, model: Model, reading: Reading) -> None:
        if reading.reason == WAITING:
            text, role = WAITING, "muted"
        elif reading.reason:
            text, role = f"Held at rest. {reading.reason}", "bad"
        elif self._last_reason and not self._since_reason.hasExpired(_LINGER_MILLISECONDS):
            text, role = f"It was held at rest just now. {self._last_reason}", "warn"
        elif reading.gesture != REST:
            text, role = (
                f"{'Level' if sets_levels(model.program) else 'Speed'} {_share(model, reading):.0%}",
                "muted",
            )
        elif reading.too_gentle:
            text, role = (
                f"{model.program.table.label(reading.too_gentle)}, but under the low threshold",
                "muted",
            )
        else:
            text, role = "", "muted"
        self.status.setText(text)
        set_role(self.status, role)
        if reading.dead_electrode != self._dead:
            self._dead = dead = reading.dead_electrode
            self.retrain_button.setText(
                "" if dead is None else f"Train without {electrode_name(dead).lower()}"
            )
            self.retrain_button.setVisible(dead is not None)
            self.reset_button.setVisible(dead is None)

    def _show_bars(self, model: Model, reading: Reading, control: Control) -> None:
        program, table = model.program, model.program.table
        moving = set(movement_names(reading.gesture))
        scores = [0.0] * len(program.classes) if reading.scores is None else reading.scores.tolist()
        bars = []
        for name, score, threshold in zip(
            program.class_names, scores, control.thresholds.tolist(), strict=True
        ):
            joints = (JOINTS.index(movement.joint) for movement in table.movements_of(name))
            off = any(control.joints[joint].mode == SpeedMode.OFF for joint in joints)
            counts = score >= threshold and (
                moving >= set(movement_names(name)) if name != REST else not moving
            )
            text = (
                "off" if off else f"{score:.2f} / {threshold:.2f}" if self.bars.editable else f"{score:.2f}"
            )
            bars.append(
                Bar(table.label(name), gesture_colour(name, table), round(score, 2), text, threshold, counts)
            )
        self.bars.set_bars(bars)
        effort, low = (value / effort_scale(model) for value in (reading.effort, control.low_threshold))
        self.effort.set_bars(
            [Bar("Effort", gesture_colour(REST, table), round(effort, 2), f"{effort:.0%}", low, effort > low)]
        )

    def _request_retraining(self) -> None:
        if self._dead is not None:
            self.retrain_requested.emit(self._dead)


def _share(model: Model, reading: Reading) -> float:
    return max(reading.posture.levels.values(), default=0) if sets_levels(model.program) else reading.speed
