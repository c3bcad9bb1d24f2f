"""`edats` with no command. Qt is imported only once it is known to load."""

from pathlib import Path

from edats.gui.system_check import check_system


def open_window(demo: bool, library: Path | None) -> int:
    check_system()
    from edats.gui.application import run_application

    return run_application(demo, library)
