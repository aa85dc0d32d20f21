"""A certificate authority of the test's own."""
import datetime
import ipaddress
import itertools
import ssl

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

PEM = serialization.Encoding.PEM
_serials = itertools.count(1)


def _alternative_name(name):
    try:
        return x509.IPAddress(ipaddress.ip_address(name))
    except ValueError:
        return x509.UniformResourceIdentifier(name) if ":" in name else x509.DNSName(name)


def _sign(common_name, key, issuer, days, extensions):
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, common_name)])
    end = datetime.datetime.utcnow() + datetime.timedelta(days=days)
    builder = x509.CertificateBuilder(
        issuer.x509.subject if issuer else subject, subject, key.public_key(), next(_serials),
        end - datetime.timedelta(days=abs(days) + 1), end)
    for extension in extensions:
        builder = builder.add_extension(extension, critical=isinstance(extension, x509.BasicConstraints))
    return builder.sign(issuer.private_key if issuer else key, hashes.SHA256())


class Identity:
    """`certificate` and `key` are the paths of PEM files, and `settings` is the value of the key `tls`."""

    def __init__(self, authority, signed, private_key):
        self.authority, self.x509, self.private_key = authority, signed, private_key
        stem = authority.folder / f"{authority.name}-{signed.serial_number}"
        self.certificate, self.key = f"{stem}.crt", f"{stem}.key"
        self.settings = {"certificate": self.certificate, "key": self.key}
        with open(self.certificate, "wb") as file:
            file.write(signed.public_bytes(PEM) + authority.chain)
        with open(self.key, "wb") as file:
            file.write(private_key.private_bytes(PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()))

    def server_context(self, clients=None):
        """With an Authority as `clients`, it asks for a certificate of that one and takes no other."""
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(self.certificate, self.key)
        if clients:
            context.load_verify_locations(clients.certificate)
            context.verify_mode = ssl.CERT_REQUIRED
        return context


class Authority:
    """`certificate` is the path of its PEM file, for routing.ca. With a `parent` it is an intermediate one."""

    def __init__(self, folder, name="esinet-ca", parent=None, days=365):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.name = folder, name
        self.private_key = ec.generate_private_key(ec.SECP256R1())
        self.x509 = _sign(name, self.private_key, parent, days, [x509.BasicConstraints(True, None)])
        self.chain = self.x509.public_bytes(PEM) + parent.chain if parent else b""
        self.certificate = str(folder / f"{name}.crt")
        with open(self.certificate, "wb") as file:
            file.write(self.x509.public_bytes(PEM))

    def issue(self, *names, days=365, expired=False, common_name=None, use_rsa=False):
        """For servers and clients alike. Each name is a host name, an IP address or a URI."""
        key = rsa.generate_private_key(65537, 2048) if use_rsa else ec.generate_private_key(ec.SECP256R1())
        extensions = [x509.BasicConstraints(False, None),
                      x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH])]
        if names:
            extensions.append(x509.SubjectAlternativeName([_alternative_name(name) for name in names]))
        return Identity(self, _sign(common_name or names[0], key, self, -1 if expired else days, extensions), key)

    def client_context(self, identity=None):
        """It believes this authority alone, and shows `identity` if one is given."""
        context = ssl.create_default_context(cafile=self.certificate)
        if identity:
            context.load_cert_chain(identity.certificate, identity.key)
        return context
