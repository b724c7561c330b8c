import itertools

import numpy as np
import pytest

from femtonet import InputError, Journey
from femtonet.deployment.mobility import MOBILITY


def track(kind, count, room_m=None, **options):
    journey = Journey(10.0, (1.0, 2.0, 1.5), room_m, np.random.default_rng(0))
    return np.array(list(itertools.islice(MOBILITY.resolve(kind, options).build().waypoints(journey), count)))


def test_waypoints_at_a_speed_go_round():
    found = track("waypoints", 3, points_m=[[4, 6], [4, 0]], speed_mps=2, loop=True)
    assert found.tolist() == [[12.5, 4, 6, 1.5], [15.5, 4, 0, 1.5], [18.5, 4, 6, 1.5]]


def test_random_waypoint_stays_in_the_room_with_its_speeds_and_pauses():
    found = track("random-waypoint", 4001, ((0, 0), (10, 5)), speed_mps=1, max_speed_mps=2, pause_s=3)
    steps = np.diff(found, axis=0)
    speed_mps = np.hypot(steps[1::2, 1], steps[1::2, 2]) / steps[1::2, 0]
    assert found[:, 1:3].min() >= 0
    assert (found[:, 1:3].max(axis=0) <= [10, 5]).all()
    assert (speed_mps.min(), speed_mps.max(), steps[::2, 0].mean()) == pytest.approx((1, 2, 3), rel=0.03)


def test_gauss_markov_has_its_mean_spread_and_memory():
    found = track("gauss-markov", 20_000, area_m=[[-1e6, -1e6], [1e6, 1e6]], speed_mps=2, memory=0.6)
    speed_mps = np.hypot(*np.diff(found[:, 1:3], axis=0).T)
    memory = np.corrcoef(speed_mps[1:], speed_mps[:-1])[0, 1]
    assert (speed_mps.mean(), speed_mps.std(), memory) == pytest.approx((2, 0.3, 0.6), abs=0.02)


def test_gauss_markov_bounces_inside_its_area():
    found = track("gauss-markov", 2000, area_m=[[0, 0], [5, 5]])[:, 1:3]
    assert 0 <= found.min() < 0.1
    assert 4.9 < found.max() <= 5


def test_roaming_outdoors_needs_an_area():
    with pytest.raises(InputError, match="needs area_m"):
        track("random-waypoint", 1)
