"""Callers and phone systems that speak TLS."""
from support.gateway import own_loopback_address
from support.parties import Caller, PhoneSystem
from support.sip import Endpoint

TLS_PORT = 15061


def tls_endpoint(identity=None, authority=None, host="127.0.0.1", port=0):
    """It shows `identity`, and with an `authority` it takes only peers that have a certificate from that."""
    return Endpoint("tls", host, port, **(identity.settings if identity else {}),
                    ca=authority.certificate if authority else None)


class TlsPhoneSystem(PhoneSystem):
    def __init__(self, identity, clients=None, host="127.0.0.1", port=0):
        self.endpoint = tls_endpoint(identity, clients, host, port)
        self.calls = {}


class TlsCaller(Caller):
    def __init__(self, gateway, identity=None, authority=None):
        super().__init__(None)
        self.endpoint.close()
        self.endpoint = tls_endpoint(identity, authority)
        self.contact = f"<sip:peer@{self.endpoint.hostport};transport=tls>"
        self.send = lambda data: self.endpoint.send(data, (gateway.host, TLS_PORT))


def listening_for_tls(gateway, authority):
    """Gives a gateway that has not started a TLS listener, a certificate for gw.test and that authority."""
    gateway.settings["sip"]["listen"].append(f"tls:{gateway.host}:{TLS_PORT}")
    gateway.settings["tls"] = authority.issue("gw.test", gateway.host).settings
    gateway.settings["routing"]["ca"] = authority.certificate
    return gateway


def nowhere():
    """A value for sip.trusted that trusts no one who is here."""
    return [own_loopback_address()]
