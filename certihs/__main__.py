"""The program."""

from certihs.cli import signals


def start() -> None:
    signals.hold()
    from certihs.cli.main import run

    run()


if __name__ == "__main__":
    start()
