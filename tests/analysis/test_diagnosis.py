import pytest

from tests.helpers import at_snr, one_cell

HUNGRY = {"kind": "full-buffer", "downlink_bps": 1e7}


@pytest.mark.parametrize(
    ("cause", "mobile", "rival", "protection"),
    [
        ("load", {"traffic": {"kind": "full-buffer", "downlink_bps": 1e8}}, None, False),
        ("weak signal", {"position_m": [2e4, 0]}, None, False),
        ("weak signal", {"position_m": [1e6, 0]}, None, False),
        ("femto interference", {}, ("femtocells", [22, 0], [2000, 0]), False),
        ("macro interference", {}, ("macrocells", [500, 0], [900, 0]), False),
        ("power cap", {}, ("macrocells", [1e6, 0], [-3, 0]), True),
    ],
)
def test_each_cause_is_told_apart(simulate, cause, mobile, rival, protection):
    macro = {"protection": protection, "downlink_limit_dbm": -105}
    scenario = one_cell([{"home": "home", "traffic": HUNGRY, **mobile}], cell={"access": "closed"}, macro=macro)
    if rival:
        group, cell_m, user_m = rival
        scenario["topology"].setdefault(group, []).append({"name": "rival", "position_m": cell_m})
        home = "rival" if group == "femtocells" else None
        scenario["topology"]["mobiles"].append({"name": "other", "position_m": user_m, "home": home, "traffic": HUNGRY})
    assert simulate(scenario).worst_served(user="m0").select("qos_met", "cause").rows() == [(0, cause)]


def test_a_reconnection_is_not_blamed_on_the_link(simulate):
    scenario = one_cell(events=[{"at_s": 0.05, "action": "switch-off", "target": "home"}])
    scenario["topology"]["macrocells"] = [{"name": "macro", "position_m": [3000, 0]}]
    assert simulate(scenario).worst_served().select("qos_met", "cause").rows() == [(0.5, "handover or waking")]


@pytest.mark.parametrize(
    ("cause", "radio", "link", "target_bps"),
    [
        ("block errors", {}, {"target_bler": 0.6}, 9e6),
        ("stale reports", {"fading": "epa", "report_delay_s": 0.1}, {}, 9e6),
        ("load", {}, {}, 9e7),
    ],
)
def test_the_lte_links_causes(simulate, cause, radio, link, target_bps):
    mobiles = [{"traffic": {"kind": "full-buffer", "downlink_bps": target_bps}}]
    assert simulate(at_snr(14, mobiles, radio, link=link, duration_s=1)).worst_served()["cause"][0] == cause
