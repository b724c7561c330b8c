import pytest

import femtonet
from femtonet.errors import Problems
from femtonet.scenario.loading import load_scenario
from femtonet.scenario.site_table import read_site_table
from tests.scenario.trace_files import MUNICH

CLEAN = "kind,name,x_m,y_m,home,access,downlink_bps\nfemtocell,007,1.5,2,,closed,\nmobile,José,4.25,2,007,,2000000\n"
UNTIDY = (
    "Site list\r\n\r\nKind ;NAME;X (m);Y (m);Home;Access;Downlink bps;Notes\r\n"
    "Femto;007;1,5;2;; Closed;;roof\r\n;;;\r\nMobile;José;4,25;2;007;;2E+06;\r\n"
)


def topology(write, content):
    return load_scenario({"topology": str(write("sites.csv", content))}).topology.record()


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_spreadsheets_file_gives_the_clean_result(write, encoding):
    clean = topology(write, CLEAN)
    assert (clean["femtocells"][0]["name"], clean["mobiles"][0]["position_m"]) == ("007", [4.25, 2])
    assert clean["mobiles"][0]["traffic"]["downlink_bps"] == 2e6
    assert topology(write, UNTIDY.encode(encoding)) == clean


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("access", "acess", "unknown column 'acess'; did you mean 'access'"),
        ("mobile", "mobil", "line 3: kind is 'mobil'"),
        ("4.25", "", "line 3: x_m is empty"),
        ("closed", "shut", "line 2: access is 'shut'"),
        ("x_m,y_m", "lon,lat", "longitude and latitude"),
    ],
)
def test_faults_name_the_line(write, old, new, words):
    (message,) = femtonet.check({"topology": str(write("sites.csv", CLEAN.replace(old, new)))})
    assert words in message


def test_a_column_of_ones_own_is_skipped_with_a_warning(write):
    with pytest.warns(UserWarning, match="'installer' is not known"):
        assert topology(write, CLEAN.replace("bps\n", "bps,installer\n")) == topology(write, CLEAN)


def test_a_column_of_ones_own_may_be_close_to_a_newer_one(write):
    with pytest.warns(UserWarning, match="'indoor' is not known, and is skipped; did you mean 'indoor_m'"):
        assert topology(write, CLEAN.replace("bps\n", "bps,indoor\n")) == topology(write, CLEAN)


def test_a_rate_may_have_thousands_separators(write):
    assert topology(write, CLEAN.replace("2000000", '"2,000,000"')) == topology(write, CLEAN)


def in_munich(write, content):
    return {"topology": {"origin": MUNICH, "tables": [str(write("sites.csv", content))]}}


def test_degrees_and_metres_may_share_a_list(write):
    rows = ["kind;name;lat;lon;x_m;y_m;z_m", "macro;mast;48.130;11.570;;;25", "building;b;48.131;11.570;;;"]
    with pytest.warns(UserWarning, match="skipped in rows that have x_m and y_m, as line 4"):
        record = load_scenario(in_munich(write, "\n".join([*rows, "femto;f;48.2;11.6;5;6;"]))).topology.record()
    assert record["macrocells"][0]["position_m"] == pytest.approx([0, 0, 25], abs=1e-6)
    assert record["buildings"][0]["corner_m"] == pytest.approx([0, 111.19], abs=0.01)
    assert (record["femtocells"][0]["position_m"], record["origin"]) == ([5, 6], MUNICH)


@pytest.mark.parametrize(
    ("place", "words"), [("0,0", "over 450 km"), ("48.13,11.57", "swapped"), ("11.57,", "lat is empty")]
)
def test_a_site_out_of_reach_is_refused(write, place, words):
    (message,) = femtonet.check(in_munich(write, f"kind,name,lon,lat\nfemto,a,11.57,48.13\nfemto,b,{place}"))
    assert "line 3: " in message
    assert words in message


def test_antenna_and_indoor_columns_become_keys(write):
    header = "kind,name,x_m,y_m,Elements,Electrical tilt (deg),indoor_m,entry_loss"
    file = write("sites.csv", f"{header}\nmacro,a,0,0,10,12.5,,\nmobile,b,50,0,,,7.5,high")
    assert [entry for *_, entry in read_site_table(file, None, Problems())] == [
        {"name": "a", "position_m": [0, 0], "elements": 10, "electrical_tilt_deg": 12.5},
        {"name": "b", "position_m": [50, 0], "indoor_m": 7.5, "entry_loss": "high"},
    ]
