"""From a trace's own x and y to the topology's metres."""

from dataclasses import replace

import numpy as np

from femtonet.arrays import Floats
from femtonet.errors import InputError, Warn
from femtonet.scenario.readers.degrees import tracks_look_like_degrees
from femtonet.scenario.readers.projection import Origin, east_of, origin_advice
from femtonet.scenario.readers.traces.trace_file import Coordinates, TraceFile

_FASTEST_MPS = 300


def in_metres(file: TraceFile, origin: Origin | None, stated: Coordinates | None, warn: Warn) -> TraceFile:
    if _coordinates(file, origin, stated) == "metres":
        if stated is None:
            _warn_of_eastern_longitudes(file, _positions(file), warn)
        return replace(file, coordinates="metres")
    xy = _positions(file)
    try:
        if origin is None:
            raise InputError(f"the positions are longitude and latitude; {origin_advice(xy)}")
        tracks = _projected(file.tracks, origin)
    except InputError as error:
        # On a network with no projection, SUMO writes metres in spite of --fcd-output.geo.
        hint = '. If SUMO wrote metres, set coordinates = "metres"' if file.from_sumo and not stated else ""
        raise InputError(f"{error}{hint}") from None
    if lost := len(xy) - sum(map(len, tracks.values())):
        warn(f"{lost:,} of {len(xy):,} positions are 0, 0, which marks a lost fix, and are skipped")
    file = replace(file, tracks=tracks, coordinates="metres")
    _warn_of_leaps(file, warn)
    return file


def _positions(file: TraceFile) -> Floats:
    return np.concatenate([track[:, 1:3] for track in file.tracks.values()])


def _coordinates(file: TraceFile, origin: Origin | None, stated: Coordinates | None) -> Coordinates:
    if stated == "metres" and file.coordinates == "degrees" and not file.from_sumo:
        raise InputError('coordinates is "metres", but the file holds longitude and latitude')
    if stated or file.coordinates == "degrees":
        return stated or "degrees"
    may_project = origin is not None and file.coordinates is None
    if origin is not None and may_project and _is_beside(origin, _fixes(_positions(file))):
        return "degrees"
    if not tracks_look_like_degrees(list(file.tracks.values())):
        return "metres"
    if may_project:
        return "degrees"
    xy = _positions(file)
    steps = [] if origin else [origin_advice(xy)]
    steps += ['set coordinates = "degrees"'] if file.coordinates else []
    x, y = _fixes(xy)[0]
    raise InputError(
        f"positions such as ({x:.9g}, {y:.9g}) look like longitude and latitude. "
        f'If they are, {" and ".join(steps)}; if not, set coordinates = "metres"'
    )


def _fixes(xy: Floats) -> Floats:
    """Without the lost ones, unless all are."""
    return xy[xy.any(axis=1)] if xy.any() else xy


def _is_beside(origin: Origin, xy: Floats) -> bool:
    """This tells even for a single point, which has neither spread nor pace."""
    offsets_deg = east_of(xy[:, 0], origin.longitude_deg), xy[:, 1] - origin.latitude_deg
    return bool(np.abs(offsets_deg).max() < 1 and np.abs(xy[:, 0]).max() <= 360)


def _projected(tracks: dict[str, Floats], origin: Origin) -> dict[str, Floats]:
    projected = {}
    for node, track in tracks.items():
        xy_m = origin.project(track[:, 1:3])
        is_far = np.isnan(xy_m[:, 0])
        for time_s, longitude, latitude, _ in track[is_far & track[:, 1:3].any(axis=1)][:1]:
            raise InputError(f"node {node[:40]!r} at {time_s:g} s: {origin.out_of_reach(longitude, latitude)}")
        if not is_far.all():
            projected[node] = np.column_stack([track[:, 0], xy_m, track[:, 3]])[~is_far]
    if not projected:
        raise InputError("every position is 0, 0, which marks a lost fix")
    return projected


def _warn_of_eastern_longitudes(file: TraceFile, xy: Floats, warn: Warn) -> None:
    """From 180 to 360 metres are likelier than they are below that, so this is no refusal."""
    if 180 < xy[:, 0].max() <= 360:
        tracks = [np.column_stack([each[:, 0], east_of(each[:, 1], 0), each[:, 2]]) for each in file.tracks.values()]
        if tracks_look_like_degrees(tracks):
            warn(
                f"positions such as ({xy[0, 0]:.9g}, {xy[0, 1]:.9g}) are read as metres, but look like degrees with "
                'longitudes from 0 to 360; set coordinates to "degrees" or "metres"'
            )


def _warn_of_leaps(file: TraceFile, warn: Warn) -> None:
    for node, track in file.tracks.items():
        time_s, east_m, north_m = np.diff(track[:, :3], axis=0).T
        length_m = np.hypot(east_m, north_m)
        is_leap = length_m > _FASTEST_MPS * np.maximum(time_s, 1)
        for step in np.flatnonzero(is_leap & ~file.is_absent_after(node)[:-1])[:1]:
            leap = f"{length_m[step]:,.0f} m in {time_s[step]:g} s"
            warn(f"node {node[:40]!r} leaps {leap} at {track[step, 0]:g} s; is that a bad fix?")
            return
