"""The scenarios and topologies that come with the package."""

from pathlib import Path

from femtonet.errors import InputError, suggestion
from femtonet.files.text import beside

_PACKAGE = Path(__file__).parents[1]
# A wheel carries them inside the package; a checkout has them beside it.
ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent


def bundled(group: str) -> dict[str, Path]:
    """By name. `group` is "scenarios", "scenarios/sweeps" or "topologies"."""
    return {path.stem: path for path in sorted((ROOT / group).glob("*.toml"))}


def find(group: str, name: str, folder: Path = Path()) -> Path:
    """A file, or failing that a bundled one's name."""
    path = beside(folder, name)
    if path.is_file() or "." in path.name or len(Path(name).parts) > 1:
        return path
    known = bundled(group)
    if name.strip().lower() not in known:
        raise InputError(
            f"{name!r} is neither a file nor one of the bundled {Path(group).name}; {suggestion(name, known)}"
        )
    return known[name.strip().lower()]
