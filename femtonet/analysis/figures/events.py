"""The events that are marked on a time axis."""

from femtonet.analysis.figures.figure import Spec
from femtonet.analysis.selection import Selection
from femtonet.logs import reader

_MAX_MARKS = 60
_CHANGES = (
    "switch-on",
    "switch-off",
    "cell-failure",
    "cell-repair",
    "add-cell",
    "remove-cell",
    "set-power",
    "set-access",
    "set-traffic",
    "set-tdd",
    "set-scheduler",
    "move",
)
# These are marked only while there are few enough to read.
_ROUTINE = (("handover", "radio-link-failure"), ("join", "leave"))


def event_marks(selection: Selection) -> tuple[list[Spec], int]:
    """The marks, and how many events were left out."""
    groups: dict[tuple[str, ...], list[Spec]] = {kinds: [] for kinds in (_CHANGES, *_ROUTINE)}
    total = 0
    for event in reader.read_events(selection.folder, [kind for kinds in groups for kind in kinds]):
        if event["time_s"] > 0:
            group, total = next(marks for kinds, marks in groups.items() if event["event"] in kinds), total + 1
            if len(group) <= _MAX_MARKS:
                group.append(
                    {
                        "time_s": event["time_s"],
                        "what": f"{event['event']} {event.get('user') or event.get('cell', '')}",
                    }
                )
    by_time: dict[float, list[str]] = {}
    for marks in groups.values():
        for mark in marks if len(by_time) + len(marks) <= _MAX_MARKS else ():
            by_time.setdefault(mark["time_s"], []).append(mark["what"])
    marks = [{"time_s": time_s, "what": "; ".join(names[:5])} for time_s, names in by_time.items()]
    return marks, total - sum(map(len, by_time.values()))
