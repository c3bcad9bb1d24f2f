"""--library and --patient: filing a command's result in a patient's record."""

import argparse
from pathlib import Path

from edats.cli.output import warn
from edats.core.errors import InputError
from edats.core.patient import Patient
from edats.storage.library import Library
from edats.storage.patient_record import PatientRecord
from edats.storage.sessions import is_session, read_summary
from edats.storage.settings import default_library


def add_library_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--library",
        type=Path,
        metavar="FOLDER",
        default=argparse.SUPPRESS,  # It may also come before the command's name.
        help="the patient library (default: the one that the window uses)",
    )
    parser.add_argument("--patient", metavar="ID", help="file the result in this patient's record")


def patient_record(args: argparse.Namespace, *, create: bool = False) -> PatientRecord | None:
    """The record that the arguments name, if any. With `create`, a new ID starts a new patient."""
    folder = getattr(args, "library", None)
    if args.patient is None:
        if folder:
            raise InputError("--library needs --patient ID, to say whose record this goes in.")
        return None
    library = Library(folder or default_library())
    if create and args.patient not in library:
        record = library.create(Patient(args.patient))
        warn(f"Created patient {record.patient.id} in {library.folder}.")
        return record
    return library.open(args.patient)


def check_output(output: Path, source: Path) -> None:
    """What a command made can be made again, but a recording cannot."""
    if not output.is_file():
        return
    among_takes = output.suffix != ".h5" and source.is_dir() and output.parent.samefile(source)
    if among_takes or (source.exists() and output.samefile(source)):
        raise InputError(f"{output} is a file being read. Choose another name for --output.")
    if is_session(output) and read_summary(output).protocol:
        raise InputError(f"{output} is a recorded session, which is never overwritten. Choose another name.")
