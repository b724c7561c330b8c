import pytest

import femtonet
from femtonet.scenario.loading import load_scenario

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
