"""edats motors"""

import argparse

from edats.cli.controller_access import add_device_argument, open_controller


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("action", choices=("enable", "stop"))
    add_device_argument(parser)


def run(args: argparse.Namespace) -> int:
    with open_controller(args.device) as controller:
        if args.action == "enable":
            controller.enable_motors()
        else:
            controller.stop_motors()
        status = controller.status()
    print(status.motors_text)
    return int(status.motors_on != (args.action == "enable"))
