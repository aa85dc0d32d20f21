"""The locations that a call brings, and which of them routes it."""
import pytest

from support.samples import AT_SEA, EAST, WEST, msd, pidf
from support.sip import part


def pidf_part(document, content_id):
    return part("application/pidf+xml", document, content_id)


@pytest.fixture
def gateway(serve, areas):
    return serve(routing={"boundaries": areas}, ecall={"t4_s": 0.2})


@pytest.mark.parametrize("vehicle, network, area", [
    pytest.param(msd(at=WEST), pidf(EAST), "West", id="a trusted MSD beats the network"),
    pytest.param(msd(at=WEST, trusted=False), pidf(EAST), "East", id="an untrusted MSD does not"),
    pytest.param(msd(at=None), pidf(EAST), "East", id="nor does an unknown position"),
    pytest.param(msd(at=(0, 0)), pidf(EAST), "East", id="nor does 0,0"),
    pytest.param(msd(at=WEST)[:20], pidf(EAST), "East", id="nor does a broken MSD"),
    pytest.param(msd(at=AT_SEA), pidf(EAST), "East", id="the network is next where no area holds the MSD"),
    pytest.param(msd(at=WEST, trusted=False), None, "West", id="an untrusted MSD beats nothing at all"),
    pytest.param(msd(at=WEST, trusted=False), pidf(town="Sisak"), "West", id="and an address alone"),
    pytest.param(msd(at=WEST, trusted=False), pidf(EAST, method="Default"), "West", id="and a default location"),
    pytest.param(msd(at=WEST, trusted=False), pidf(AT_SEA), None, id="but not a good place outside our areas"),
    pytest.param(msd(at=None), None, None, id="no position goes to the default"),
])
def test_the_best_position_routes(gateway, dial, area_pbx, pbx, cad, vehicle, network, area):
    dial(gateway).ecall(vehicle, pidf=network)

    assert (area_pbx if area else pbx).ringing().invite.uri == (area_pbx.uri(area.lower()) if area else pbx.uri())
    assert cad.data("call.routed")["source"] == ("boundaries" if area else "default")


def test_both_positions_reach_the_cad_each_with_its_source(gateway, dial, cad):
    dial(gateway).ecall(msd(at=WEST, trusted=False), pidf=pidf(EAST, radius_m=850, town="Sisak"))
    network, vehicle = cad.data("location.updated", 1), cad.data("location.updated", 2)

    assert (network["source"], network["location"]["shape"], network["location"]["radius_m"]) == (
        "pidf-lo", "circle", 850)
    assert network["location"]["civic"] == {"country": "HR", "A3": "Sisak"}
    assert (vehicle["source"], vehicle["trusted"], vehicle["location"]["longitude"]) == ("msd", False, WEST[1])


def test_of_several_geolocation_values_the_first_good_shape_routes(gateway, dial, area_pbx, cad):
    documents = {"east": pidf(EAST), "broken": "<presence", "civic": pidf(town="Sisak"), "west": pidf(WEST)}
    values = "<https://lis.test/a,b>;loc-src=lis.test, <cid:gone>, <cid:broken>, <cid:civic>,<cid:west>, <cid:east>"
    dial(gateway).invite(parts=[pidf_part(document, name) for name, document in documents.items()],
                         headers={"Geolocation": values, "Geolocation-Routing": "no"})

    assert area_pbx.ringing().invite.uri == area_pbx.uri("west")
    update = cad.data("location.updated")
    assert update["location"]["longitude"] == WEST[1]
    assert [other["shape"] for other in update["alternatives"]] == [None, "circle"]
    assert len(cad.data("call.started")["warnings"]) == 3


def test_a_derived_shape_routes_rather_than_an_address_alone(gateway, dial, area_pbx):
    dial(gateway).invite(parts=[pidf_part(pidf(town="Sisak"), "a"), pidf_part(pidf(WEST, method="Derived"), "b")])

    assert area_pbx.ringing().invite.uri == area_pbx.uri("west")


@pytest.mark.parametrize("update, area", [(pidf(EAST), "east"), (pidf(town="Sisak"), "west"),
                                          (pidf(EAST, method="Default"), "west")], ids=["good", "civic", "default"])
def test_a_held_call_follows_only_an_update_that_is_as_good(serve, areas, dial, area_pbx, pbx, update, area):
    car = dial(serve(routing={"boundaries": areas, "retry_interval_s": 0.2}))
    car.ecall(msd(at=None), pidf=pidf(WEST))
    first = area_pbx.ringing().reply(180)
    car.ask("UPDATE", parts=[pidf_part(update, "new")])
    first.reply(486)
    pbx.ringing().reply(486)

    assert area_pbx.ringing().invite.uri == area_pbx.uri(area)


def test_a_document_that_no_header_names_is_used(gateway, dial, area_pbx):
    dial(gateway).invite(pidf=pidf(EAST), headers={"Geolocation": None})

    assert area_pbx.ringing().invite.uri == area_pbx.uri("east")


def test_a_broken_document_costs_no_call(gateway, dial, pbx, cad):
    dial(gateway).invite(pidf=pidf(EAST)[:-5])

    pbx.ringing()
    assert "not well-formed" in cad.data("call.started")["warnings"][0]


@pytest.mark.parametrize("method, with_sdp", [("INVITE", True), ("UPDATE", True), ("UPDATE", False)])
def test_a_new_location_in_mid_call_is_reported_once(gateway, dial, area_pbx, cad, method, with_sdp):
    caller = dial(gateway).invite(pidf=pidf(WEST))
    area_pbx.ringing().answer()
    caller.confirm()
    for _ in range(2):
        answer = caller.ask(method, caller.rtp.sdp() if with_sdp else None, [pidf_part(pidf(EAST), "new")],
                            {"Geolocation": "<cid:new>"})
        assert answer.status == 200
    caller.hang_up()

    cad.wait("call.ended")
    assert [event["data"]["location"]["longitude"] for event in cad.events("location.updated")] == [WEST[1], EAST[1]]


@pytest.mark.parametrize("place, county", [((59.437, 24.7536), "Harju"), ((58.378, 26.729), "Tartu")])
def test_a_car_is_routed_over_real_borders(shared, serve, dial, area_pbx, cad, place, county):
    layer = {"file": str(shared / "boundaries" / "estonia-counties.geojson"), "name": "{name}", "uri": area_pbx.uri()}
    dial(serve(routing={"boundaries": [layer]})).ecall(msd(at=place))

    area_pbx.ringing()
    assert cad.data("call.routed")["name"].startswith(county)
