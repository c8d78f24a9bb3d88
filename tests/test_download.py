"""The benchmarks' download command, against a local git repository."""

import gzip
import lzma
import subprocess
import sys
from pathlib import Path

from conftest import SMALL

SCRIPT = Path(__file__).parent.parent / "benchmarks" / "download.py"


def committed(repository, files):
    repository.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (repository / name).write_bytes(content)
    git = ["git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for command in ("init", "config uploadpack.allowFilter true", "add .", "commit -m files"):
        subprocess.run([*git, *command.split()], check=True, capture_output=True)
    return subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()


def test_files_come_from_their_commit_and_a_missing_one_is_reported(tmp_path, write):
    text, repository = SMALL.encode(), tmp_path / "host" / "owner" / "name"
    sources = {"a.opb": text, "b.gz": gzip.compress(text), "c.opb.xz": lzma.compress(text)}
    commit = committed(repository, sources)
    committed(repository, {"a.opb": b"changed since"})
    rows = [f"opb/{source[0]}.opb.xz\towner/name\t{commit}\t{source}" for source in sources]
    rows.append(f"mip/d.mps.xz\towner/gone\t{commit}\td.mps")
    listed = write("list.tsv", "\n".join(["file\trepo\tcommit\tsource", *rows, ""]))
    command = [sys.executable, SCRIPT, "--host", (tmp_path / "host").as_uri(), "--list", listed, tmp_path]
    assert subprocess.run([*command, "opb/"], capture_output=True).returncode == 0
    assert [lzma.decompress(path.read_bytes()) for path in tmp_path.glob("instances/opb/*")] == [text] * 3
    run = subprocess.run(command, capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (1, "") and run.stderr.startswith("owner/gone: ")
