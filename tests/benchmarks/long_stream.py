"""Ten minutes of 8 channels at 2 kHz with the live view open: no sample may be lost, and memory stays flat.

    python -m tests.benchmarks.long_stream [--seconds 600]

The controller is another process, with its own clock, behind a loopback socket. Linux only.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from itertools import count, cycle
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

import numpy as np
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from edats.core.channels import SignalKind
from edats.core.gestures import REST, GestureTable
from edats.core.patient import Patient
from edats.core.session import Session, Take
from edats.devices.virtual_patient import VirtualPatient, virtual_channels
from edats.gui.jobs import finish_jobs
from edats.gui.state import AppState, Tab
from edats.gui.theme import apply_theme
from edats.gui.window import MainWindow
from edats.learning.training import train
from edats.storage.library import Library
from edats.storage.sessions import save_session
from edats.workflows.connection import Connection
from edats.workflows.connection_delivery import BreakKind
from tests.support import SIX_GESTURES

CHANNELS, RATE_HZ = virtual_channels([SignalKind.RAW] * 8), 2000.0
WARM_UP_SECONDS = 16  # Every gesture has been drawn, and the ring of recent samples is full.
CUE_SECONDS = 2
MOST_GROWTH_MB = 5  # Keeping the samples would take 38 MB.
MOST_BEHIND_SECONDS = 0.25


def calibration():
    patient, takes = VirtualPatient(CHANNELS, RATE_HZ, seed=1), []
    for repetition in (1, 2, 3):
        for gesture in (REST, *SIX_GESTURES):
            patient.cue(gesture)
            takes.append(Take(gesture, repetition, patient.read(round(2 * RATE_HZ))))
            patient.cue(REST)
            patient.read(round(RATE_HZ))
    return Session(CHANNELS, RATE_HZ, GestureTable.of(SIX_GESTURES), tuple(takes), simulated=True)


@contextmanager
def controller_like(session_path):
    command = [sys.executable, "-m", "edats", "virtual-controller", "--like", session_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.terminate()


def resident_mb():
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def run_for(seconds):
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def watch(tab, connection, seconds):
    """Prints each figure with its target, and returns whether all were met."""
    gestures, frames = cycle((*SIX_GESTURES, REST)), count()
    memory, behind, breaks, right = [], [], [], []

    def hold_next():
        tab.steering.hold(gesture := next(gestures))
        run_for(CUE_SECONDS)
        return tab.feed.live.reading.gesture == gesture

    for _ in range(WARM_UP_SECONDS // CUE_SECONDS):
        hold_next()
    connection.subscribe(on_break=lambda event: breaks.append(event.kind))
    tab.feed.frame_due.connect(lambda: next(frames))
    started, cpu, first = time.monotonic(), time.process_time(), connection.snapshot()
    first_decided = tab.feed.live.reading.sample
    while (elapsed := time.monotonic() - started) < seconds:
        behind.append(elapsed - (tab.feed.live.reading.sample - first_decided) / RATE_HZ)
        right.append(hold_next())
        memory.append(resident_mb())
    last, stalls = connection.snapshot(), breaks.count(BreakKind.STALL)
    received, tenth = last.received_samples - first.received_samples, max(1, len(memory) // 10)
    early, late, final_lag = np.median(memory[:tenth]), np.median(memory[-tenth:]), np.median(behind[-tenth:])
    print(f"{received:,} samples of {len(CHANNELS)} channels in {elapsed:.0f} s: {received / elapsed:.1f} Hz")
    print(f"Lost samples: {last.lost_samples}, breaks: {len(breaks) - stalls} (target 0); stalls: {stalls}")
    print(f"Memory: {early:.1f} MB, then {late:.1f} MB (target: at most {MOST_GROWTH_MB} MB more)")
    print(f"The decoder fell behind by {final_lag:.3f} s (target: at most {MOST_BEHIND_SECONDS})")
    print(
        f"{next(frames) / elapsed:.1f} frames a second, "
        f"{(time.process_time() - cpu) / elapsed:.0%} of a core, "
        f"{np.mean(right):.0%} of the cues shown"
    )
    whole = not last.lost_samples and len(breaks) == stalls and not last.failure
    return whole and late - early <= MOST_GROWTH_MB and final_lag <= MOST_BEHIND_SECONDS


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    seconds = parser.parse_args().seconds
    session = calibration()
    model = train(session).model
    application = QApplication([])
    apply_theme("light")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["EDATS_HOME"] = folder
        save_session(session, path := Path(folder, "session.h5"))
        state = AppState(Library(Path(folder, "library")))
        state.set_patient(state.library.create(Patient("BENCHMARK")))
        finish_jobs()
        window = MainWindow(state)
        window.resize(1366, 768)
        window.show()
        with controller_like(path) as address, Connection(address) as connection:
            state.set_connection(connection)
            state.set_model(model, None)
            state.go_to(Tab.LIVE)
            application.processEvents()
            try:
                met = watch(window.tabs[Tab.LIVE], connection, seconds)
            finally:
                window.shut_down()
    print("All targets were met." if met else "A target was missed.")
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
