"""Fetches the instances of `instances.tsv` with git: `python benchmarks/download.py SHARED [PREFIX...]`.

They go to SHARED/instances, with the list as their manifest. A prefix such as `opb/` takes only those files.
Files that are there already are kept, so the same command goes on after a failure.
"""

import argparse
import bz2
import csv
import gzip
import lzma
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

LIST = Path(__file__).with_name("instances.tsv")


def git(folder: str, *arguments: str) -> bytes:
    run = subprocess.run(["git", "-C", folder, *arguments], capture_output=True, stdin=subprocess.DEVNULL)
    if run.returncode:
        raise OSError(run.stderr.decode(errors="replace").strip().partition("\n")[0])
    return run.stdout


def as_xz(content: bytes, source: str) -> bytes:
    if source.endswith(".xz"):
        return content
    if source.endswith(".bz2"):
        return lzma.compress(bz2.decompress(content))
    return lzma.compress(gzip.decompress(content) if source.endswith(".gz") else content)


def fetch(address: str, commit: str, sources: dict[Path, str]) -> None:
    """Git then asks for one file at a time: some of these repositories have gigabytes of others."""
    with tempfile.TemporaryDirectory() as clone:
        git(clone, "init", "--bare")
        git(clone, "remote", "add", "origin", address)
        git(clone, "fetch", "--depth=1", "--filter=blob:none", "origin", commit)
        for path, source in sources.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            unfinished = path.with_suffix(".part")
            unfinished.write_bytes(as_xz(git(clone, "cat-file", "blob", f"{commit}:{source}"), source))
            unfinished.replace(path)
            print(path, flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("prefixes", nargs="*", default=[""])
    parser.add_argument("--host", default="https://github.com", help="or a mirror")
    parser.add_argument("--list", type=Path, default=LIST)
    arguments = parser.parse_args()
    folder = arguments.shared / "instances"
    wanted: dict[tuple[str, str], dict[Path, str]] = defaultdict(dict)
    with open(arguments.list) as file:
        for row in csv.DictReader(file, delimiter="\t"):
            if row["file"].startswith(tuple(arguments.prefixes)) and not (folder / row["file"]).exists():
                wanted[row["repo"], row["commit"]][folder / row["file"]] = row["source"]
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / "manifest.tsv").exists():
        shutil.copy(arguments.list, folder / "manifest.tsv")
    failures = 0
    for (repository, commit), sources in wanted.items():
        try:
            fetch(f"{arguments.host}/{repository}", commit, sources)
        except OSError as error:
            print(f"{repository}: {error}", file=sys.stderr)
            failures += 1
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
