"""The two ends of a call, scripted step by step: a caller on a trunk, and a phone system."""
import re
import secrets
from xml.etree import ElementTree

from support.rtp import PCMA, Rtp, media_address
from support.samples import CONTROL_TYPE, MSD_PACKAGE, MSD_TYPE
from support.sip import Endpoint, build, part
from support.waiting import DEADLINE_S

ALLOW = "INVITE, ACK, CANCEL, BYE, INFO, PRACK, UPDATE, OPTIONS"


def _uri_in(header):
    return re.search(r"<([^>]*)>", header)[1]


def _route_set(message):
    return re.findall(r"<[^>]*>", message["Record-Route"] or "")


def _with_sdp(sdp, parts):
    return [part("application/sdp", sdp), *parts] if sdp else list(parts)


def ack_in(message):
    """The attributes of the control block's <ack>, or None."""
    xml = message.content(CONTROL_TYPE)
    if xml is None:
        return None
    return ElementTree.fromstring(xml).find("{urn:ietf:params:xml:ns:EmergencyCallData:control}ack").attrib


class Dialog:
    """`send` takes the bytes of our requests. In `headers`, None leaves a usual header out."""

    def __init__(self, endpoint, call_id, local, remote, target, send):
        self.endpoint, self.call_id, self.local, self.remote, self.target = endpoint, call_id, local, remote, target
        self.send = send
        self.cseq = 0
        self.contact = f"<sip:peer@{endpoint.hostport}{endpoint.parameters}>"
        self.rtp = Rtp(endpoint.host)
        self.last_request = None
        self.routes = []

    def request(self, method, sdp=None, parts=(), headers=None, cseq=None, branch=None):
        """Sends a request and returns its CSeq number."""
        if cseq is None:
            cseq = self.cseq = self.cseq + 1
        self.branch = branch or f"z9hG4bK{secrets.token_hex(8)}"
        usual = {"Via": f"SIP/2.0/{self.endpoint.transport.upper()} {self.endpoint.hostport};branch={self.branch}",
                 "Max-Forwards": 70, "From": self.local, "To": self.remote, "Call-ID": self.call_id,
                 "CSeq": f"{cseq} {method}", "Contact": self.contact, "Allow": ALLOW,
                 "Route": ", ".join(self.routes) or None}
        self.last_request = build(f"{method} {self.target} SIP/2.0", {**usual, **(headers or {})}.items(),
                                  _with_sdp(sdp, parts))
        self.send(self.last_request)
        return cseq

    def response(self, method="INVITE", status=None, cseq=None, timeout=DEADLINE_S):
        """Takes the response with this status, or else the final one. Follows its SDP."""
        message = self.endpoint.take(
            lambda m: m.status and m["Call-ID"] == self.call_id and m.method == method and cseq in (None, m.cseq)
            and (m.status == status if status else m.status >= 200), f"{status or 'a response'} to {method}", timeout)
        self._follow(message)
        return message

    def ask(self, method, sdp=None, parts=(), headers=None):
        """Sends a request and returns its final response, which is acknowledged if it is to an INVITE."""
        cseq = self.request(method, sdp, parts, headers)
        response = self.response(method, cseq=cseq)
        if method == "INVITE":
            self.request("ACK", cseq=cseq, branch=self.branch if response.status >= 300 else None)
        return response

    def expect(self, method, timeout=DEADLINE_S):
        """Takes the gateway's next request of this kind."""
        return self.endpoint.take(lambda m: not m.status and m["Call-ID"] == self.call_id and m.method == method,
                                  method, timeout)

    def respond(self, request, status, sdp=None, parts=(), headers=None):
        copied = [(name, value) for name in ("Via", "Record-Route") for value in request.all(name)]
        usual = {"From": request["From"], "To": request["To"] if status == 100 else self.local,
                 "Call-ID": request["Call-ID"], "CSeq": request["CSeq"], "Contact": self.contact, "Allow": ALLOW}
        request.reply(build(f"SIP/2.0 {status} Status", [*copied, *{**usual, **(headers or {})}.items()],
                            _with_sdp(sdp, parts)))

    def accept(self, method, **details):
        """Takes the gateway's next request of this kind, answers it with 200 and returns it."""
        request = self.expect(method)
        self.respond(request, 200, **details)
        return request

    def received(self, method):
        """Every request of this kind that has come so far."""
        return [m for m in self.endpoint.history
                if not m.status and m["Call-ID"] == self.call_id and m.method == method]

    def hang_up(self):
        assert self.ask("BYE").status == 200

    def _follow(self, message):
        if message.sdp:
            self.rtp.peer = media_address(message.sdp)


class Caller(Dialog):
    def __init__(self, address, transport="udp", host="127.0.0.1", number="+385915550100"):
        endpoint = Endpoint(transport, host)
        super().__init__(endpoint, f"{secrets.token_hex(8)}@trunk.test",
                         f"<sip:{number}@trunk.test>;tag={secrets.token_hex(4)}", None, None,
                         lambda data: endpoint.send(data, address))
        self.number = number

    def close(self):
        self.rtp.close()
        self.endpoint.close()

    def invite(self, target="urn:service:sos", sdp=True, parts=(), headers=None, msd=None, pidf=None):
        """Sends the INVITE. `sdp` is a text, True for a plain offer, or None."""
        self.target, self.remote = target, f"<{target}>"
        extra, parts = {"P-Asserted-Identity": f"<tel:{self.number}>"}, list(parts)
        if msd is not None:
            extra.update({"Call-Info": f"<cid:msd@car.test>;purpose={MSD_PACKAGE}", "Recv-Info": MSD_PACKAGE})
            parts.append(part(MSD_TYPE, msd, "msd@car.test"))
        if pidf is not None:
            extra["Geolocation"] = "<cid:place@trunk.test>"
            parts.append(part("application/pidf+xml", pidf, "place@trunk.test"))
        self.request("INVITE", self.rtp.sdp() if sdp is True else sdp, parts, {**extra, **(headers or {})})
        self._invite = (target, self.remote, self.cseq, self.branch)
        return self

    def ecall(self, msd, target="urn:service:sos.ecall.automatic", **details):
        """Places an NG eCall, confirms it and returns the 200."""
        return self.invite(target, msd=msd, **details).confirm()

    def confirm(self, sdp=None):
        """Waits for the 200, acknowledges it and returns it."""
        response = self.response()
        assert response.status == 200
        self.request("ACK", sdp, cseq=response.cseq)
        return response

    def cancel(self):
        dialog = self.target, self.remote
        self.target, self.remote, cseq, branch = self._invite
        self.request("CANCEL", headers={"Route": None}, cseq=cseq, branch=branch)
        self.target, self.remote = dialog

    def prack(self, provisional, sdp=None):
        return self.ask("PRACK", sdp, headers={"RAck": f"{provisional['RSeq']} {provisional['CSeq']}"})

    def _follow(self, message):
        super()._follow(message)
        if message.method == "INVITE" and 100 < message.status < 300:
            self.remote, self.target = message["To"], _uri_in(message["Contact"])
            self.routes = self.routes or _route_set(message)[::-1]


class PhoneCall(Dialog):
    def __init__(self, endpoint, invite):
        super().__init__(endpoint, invite["Call-ID"], f"{invite['To']};tag={secrets.token_hex(4)}", invite["From"],
                         _uri_in(invite["Contact"]), invite.reply)
        self.invite = invite
        self.id = invite["X-NG112-Call-Id"]
        self.routes = _route_set(invite)
        self._follow(invite)

    def reply(self, status, sdp=None, headers=None, parts=()):
        self.respond(self.invite, status, sdp, parts, headers)
        return self

    def answer(self, codec=PCMA, events=101, headers=None):
        self.reply(200, self.rtp.sdp([codec], events), headers)
        self.expect("ACK")
        return self


class PhoneSystem:
    """It says nothing until a test tells it to."""

    def __init__(self, transport="udp", host="127.0.0.1"):
        self.endpoint = Endpoint(transport, host)
        self.calls = {}

    def uri(self, user="112"):
        return f"sip:{user}@{self.endpoint.hostport}{self.endpoint.parameters}"

    def as_ng112(self, user="112"):
        return {"uri": self.uri(user), "kind": "ng112"}

    def close(self):
        for call in self.calls.values():
            call.rtp.close()
        self.endpoint.close()

    def invites(self):
        return [m for m in self.endpoint.history if not m.status and m.method == "INVITE"]

    def ringing(self):
        """Waits for the next new call."""
        invite = self.endpoint.take(
            lambda m: not m.status and m.method == "INVITE" and m["Call-ID"] not in self.calls, "a call")
        call = self.calls[invite["Call-ID"]] = PhoneCall(self.endpoint, invite)
        return call
