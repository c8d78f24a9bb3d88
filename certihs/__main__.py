from certihs.cli.main import run

run()
