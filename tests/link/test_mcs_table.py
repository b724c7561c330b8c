import pytest

import femtonet
from femtonet.link.mcs_table import lte_table, read_mcs_table
from femtonet.link.transport_formats import transport_formats
from tests.helpers import at_snr, overall

HEAD = "mcs,sinr10_db,sigma_db,efficiency\n"


def test_published_block_sizes():
    formats = transport_formats(lte_table(), 100, 180e3, 1e-3, 0.1)
    assert formats["bits"][[0, 9, 28]][:, [1, 25, 100]].tolist() == [
        [16, 680, 2792],
        [136, 4008, 15840],
        [712, 18336, 75376],
    ]


def test_a_users_table_sets_the_rates_at_any_numerology(simulate, write):
    link = {"mcs_table": write("nr.csv", "MCS;SINR10 (dB);sigma_db;efficiency\n0;-5;0,3;0,25\n27;26;0,3;7,4063\n")}
    radio = {"subchannel_bandwidth_hz": 360e3, "slot_s": 5e-4}
    assert overall(simulate(at_snr(40, radio=radio, link=link)))["throughput_bps"] == pytest.approx(
        25 * 120 * 7.4063 * 2000, rel=1e-4
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b\n1,2\n", "found no header"),
        (HEAD, "there are 0 schemes"),
        ("mcs,sinr10_db,efficiency\n0,1,1\n", "sigma_db is missing"),
        ("mcs,sinr10_db,sigma_db\n0,1,1\n", "efficiency or tbs_25rb is missing"),
        ("mcs,sinr10_db,sigma_db,efficiency,eesm_bta\n0,1,1,1,2\n", "did you mean 'eesm_beta'"),
        (HEAD + "0,1,0,1\n", "line 2: sigma_db is 0"),
        (HEAD + "0,1,nan,1\n", "line 2: sigma_db is 'nan'"),
        (HEAD + "0,1,1,948\n", "line 2: efficiency is 948"),
        (HEAD + "0.5,1,1,1\n", "whole number"),
        (HEAD + "0,1,1,1\n0,2,1,1\n", "line 3: MCS 0 is given twice"),
        (HEAD + "0,5,1,1\n1,2,1,2\n", "sinr10_db must rise"),
        (HEAD + "0,1,1,2\n1,2,1,1\n", "block sizes must not fall"),
        ("mcs,sinr10_db,sigma_db,tbs_1rb,tbs_6rb\n0,1,1,100,50\n", "smaller on more subchannels"),
    ],
)
def test_a_bad_table_names_its_fault(write, text, words):
    with pytest.raises(femtonet.InputError, match=f"bad.csv.*{words}"):
        read_mcs_table(write("bad.csv", text))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"radio.link": "shannon", "link.target_bler": 0.2}, "has no effect"),
        ({"radio.snr_gap_db": 2}, "no effect on the LTE link"),
        ({"link.alpha": 1}, "unless link.uplink_power"),
    ],
)
def test_keys_without_effect_are_warned_of(changes, words):
    with pytest.warns(femtonet.InputWarning, match=words):
        femtonet.check(at_snr(0), overrides=changes)
