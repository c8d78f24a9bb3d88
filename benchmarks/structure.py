"""Writes OPB files with symmetry or parity: `python benchmarks/structure.py FOLDER [SEED...]`."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "veripb_checks"))

import families

SIZES = {
    families.pigeons: [(40,)],
    families.clique_and_colouring: [(16, 10)],
    families.ramsey: [(18, 3, 6)],
    families.mycielski: [(5,)],
    families.machines: [(20, 7)],
    families.tseitin: [(3000, 3), (300, 8), (500, 6, True)],
    families.random_parities: [(3000, 3), (500, 5)],
    families.odd_matching: [(61,)],
    families.decoding: [(80, 66), (100, 88), (80, 66, True), (100, 88, True)],
}


def main(folder: str, *seeds: str) -> None:
    Path(folder).mkdir(parents=True, exist_ok=True)
    for seed in seeds or "1":
        for family, choices in SIZES.items():
            for sizes in choices:
                name = "-".join(map(str, [family.__name__, *map(int, sizes), seed]))
                Path(folder, f"{name}.opb").write_text(families.made(family, *sizes, seed=int(seed)).opb())


if __name__ == "__main__":
    main(*sys.argv[1:])
