"""Builds the extension for this system, as one zip file that holds the steadyink wheel.

Usage: python bindings/blender/build.py [--wheel FILE] [--out FOLDER]. Without a wheel, it builds
one with pip, which needs Rust.
"""

import argparse
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent


def platform_of(wheel: Path) -> str:
    """Returns Blender's name for the system that a wheel is for."""
    tag = wheel.stem.rsplit("-", 1)[1]
    system = "windows" if tag.startswith("win") else "macos" if tag.startswith("macos") else "linux"
    return f"{system}-{'arm64' if tag.endswith(('arm64', 'aarch64')) else 'x64'}"


def build(wheel: Path, folder: Path) -> Path:
    """Writes the extension into `folder`, and returns its path."""
    platform = platform_of(wheel)
    carried = f'platforms = ["{platform}"]\nwheels = ["./wheels/{wheel.name}"]\n'
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"steadyink-{wheel.name.split('-')[1]}-{platform}.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("blender_manifest.toml", carried + (HERE / "blender_manifest.toml").read_text())
        archive.write(wheel, f"wheels/{wheel.name}")
        for source in sorted(set(HERE.glob("*.py")) - {HERE / "build.py"}):
            archive.write(source, source.name)
    return path


def main() -> None:
    """Builds the extension that the command line asks for, and prints its path."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wheel", type=Path, help="a steadyink wheel that is built already")
    parser.add_argument("--out", type=Path, default=HERE.parents[1] / "target", help="the folder for the zip file")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if not arguments.wheel:
            command = [sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", scratch, str(HERE.parent / "python")]
            subprocess.run(command, check=True)
        print(build(arguments.wheel or next(Path(scratch).glob("*.whl")), arguments.out))


if __name__ == "__main__":
    main()
