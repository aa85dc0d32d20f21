"""For tests that need a call to have happened, and do not care how."""
from support.parties import ack_in
from support.samples import msd

ECALL_EVENTS = ["call.started", "msd.received", "location.updated", "call.routed",
                "call.answered", "call.ended"]


def whole_ecall(caller, pbx, acknowledged=True, **details):
    """An eCall that is answered and then hung up by the vehicle. Returns its id."""
    response = caller.ecall(msd(), **details)
    assert ack_in(response)["received"] == ("true" if acknowledged else "false")
    phone = pbx.ringing().answer()
    caller.hang_up()
    phone.accept("BYE")
    return phone.id
