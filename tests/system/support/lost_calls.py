"""Calls through a gateway that routes by LoST, and the route that each took."""
from support.parties import Caller
from support.samples import WEST, pidf

# For a test that waits for the deadline, and for one that must never meet it.
SHORT = {"deadline_s": 0.4}
LONG = {"deadline_s": 15}


class Route(dict):
    """The data of call.routed."""

    @property
    def user(self):
        return self["uri"].split(":")[1].split("@")[0]

    def steps(self, kind, result=None):
        return [step for step in self["steps"] if step["kind"] == kind and result in (None, step["result"])]

    def results(self, kind):
        return [step["result"] for step in self.steps(kind)]


class Exchange:
    """A gateway whose every destination is `pbx`, told apart by the user in the URI."""

    def __init__(self, serve, closing, pbx, cad, tls=None, **routing):
        self.closing, self.pbx, self.cad = closing, pbx, cad
        self.gateway = serve(tls=tls, routing={
            **LONG, **routing, "default": {"uri": pbx.uri("default")},
            "lost": {"kind": "pbx", "probe_interval_s": 0.1, **routing.get("lost", {})}})

    def call(self, at=WEST, service="urn:service:sos", msd=None, **place):
        """Returns once the call rings, and checks that it rings where the event says."""
        self.closing(Caller(self.gateway.sip)).invite(service, pidf=pidf(at, **place), msd=msd)
        ringing = self.pbx.ringing().reply(180)
        route = Route(self.cad.data("call.routed", subject=ringing.id))
        assert ringing.invite.uri == route["uri"]
        return route
