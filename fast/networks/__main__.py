"""``python -m fast.networks NAME...``. Needs PyTorch, scikit-image, and for one of them deepinv."""

import argparse
from importlib import import_module
from pathlib import Path

import torch

EXPERIMENTS = ("batches", "reconstruction", "training")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m fast.networks")
    parser.add_argument("names", nargs="+", choices=EXPERIMENTS)
    parser.add_argument("-o", "--output", type=Path, default=Path("out/bench"), help="for figures")
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)
    for name in arguments.names:
        print(f"\n## {name}", flush=True)
        import_module(f".{name}", __package__).run(arguments.output)


if __name__ == "__main__":
    main()
