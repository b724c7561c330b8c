"""The public Python face as Markdown, from its docstrings."""

import functools
import inspect
import re

import femtonet
import femtonet.rl

_SECTION = re.compile(r"(?m)^(Args|Returns|Attributes|Example):\n((?:(?:    .*)?\n?)+)")


def api() -> str:
    faces = [(module, name) for module in (femtonet, femtonet.rl) for name in module.__all__]
    faces.sort(key=lambda face: (face[0] is femtonet.rl, not face[1].islower(), face[1]))
    return "\n\n".join(_entry(f"{module.__name__}.{name}", getattr(module, name)) for module, name in faces)


def _entry(name: str, made: object) -> str:
    parts = [f"## `{name}`"]
    if inspect.isfunction(made) or "Args:" in made.__doc__ or name.endswith(("Problem", "Allocation")):
        parts.append(f"`{name.rpartition('.')[2]}{_arguments(made)}`")
    parts.append(_SECTION.sub(_section, inspect.getdoc(made)).strip())
    members = (
        [_member(key, value) for key, value in vars(made).items() if not key.startswith("_")]
        if inspect.isclass(made)
        else []
    )
    return "\n\n".join(filter(None, [*parts, "\n".join(filter(None, members))]))


def _member(name: str, value: object) -> str | None:
    if not isinstance(value, property | functools.cached_property) and not inspect.isfunction(value):
        return None
    text = " ".join((value.__doc__ or "").split())
    return f"- `{name}{_arguments(value) if inspect.isfunction(value) else ''}`" + f": {text}" * bool(text)


def _arguments(function: object) -> str:
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters if each.name != "self"]))


def _section(found: re.Match[str]) -> str:
    body = inspect.cleandoc(f"\n{found[2]}")
    if found[1] == "Example":
        return "```pycon\n" + re.sub("  # doctest:.*", "", body) + "\n```\n\n"
    if found[1] == "Returns":
        return f"Returns: {' '.join(body.split())}\n\n"
    entries = (" ".join(entry.split()).partition(": ") for entry in re.split(r"\n(?=\S)", body))
    return "".join(f"- `{names}`: {text}\n" for names, _, text in entries) + "\n"
