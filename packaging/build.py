"""Build the one-folder application in dist/edats. Run it as: python3 packaging/run.py bundle"""

import importlib.metadata
import os
import shutil
import sys
from pathlib import Path

import PyInstaller.__main__
from packaging.requirements import Requirement

HERE = Path(__file__).resolve().parent
BUILD, DIST = HERE.parent / "build", HERE.parent / "dist"
ICON = HERE.parent / "resources" / "icons" / "edats.svg"
LICENCE_NAMES = ("LICENSE", "LICENCE", "COPYING", "NOTICE")


def draw_icon(path: Path) -> None:
    """PyInstaller makes the Windows and macOS icons from a PNG."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from PySide6.QtGui import QGuiApplication, QIcon

    application = QGuiApplication([])
    path.parent.mkdir(parents=True, exist_ok=True)
    if not QIcon(str(ICON)).pixmap(512, 512).save(str(path)):
        sys.exit(f"Could not draw {ICON} into {path}.")
    application.shutdown()


def copy_licences(folder: Path) -> None:
    """Those of edats and of every package that it needs, as each package ships them."""
    waiting, seen = ["edats"], set()
    while waiting:
        package = importlib.metadata.distribution(waiting.pop())
        if package.name in seen:
            continue
        seen.add(package.name)
        needs = map(Requirement, package.requires or ())
        waiting += [need.name for need in needs if not need.marker or need.marker.evaluate({"extra": ""})]
        for file in package.files or ():
            if file.name.upper().startswith(LICENCE_NAMES) or file.name == "METADATA":
                target = folder / package.name / "-".join(file.parts[1:])
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(str(file.locate()), target)
    shutil.copy(HERE / "LICENCES.md", folder / "README.md")


def main() -> None:
    draw_icon(BUILD / "edats.png")
    PyInstaller.__main__.run(
        [
            str(HERE / "edats.spec"),
            "--noconfirm",
            f"--workpath={BUILD}",
            f"--distpath={DIST}",
            "--log-level=WARN",
        ]
    )
    application = DIST / "edats"
    copy_licences(application / "licences")
    if sys.platform == "linux":
        for path in (ICON, HERE / "edats.desktop"):
            shutil.copy(path, application)
    print(f"Built {application}")


if __name__ == "__main__":
    main()
