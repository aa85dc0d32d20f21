"""A real Kamailio, in the foreground on a loopback address of its own."""
import contextlib
import os
import signal
import socket
import subprocess

from support.gateway import own_loopback_address
from support.waiting import wait_for

PORT = 15090
PREAMBLE = """#!KAMAILIO
debug=1
log_stderror=yes
children=1
tcp_children=1
auto_aliases=no
rev_dns=no
tcp_accept_no_cl=yes
listen=udp:@HOST@:@PORT@
listen=tcp:@HOST@:@PORT@
"""

# Kamailio logs this from a worker, whatever the script would do with the message.
PROBE = b"not SIP, but a probe for readiness\r\n\r\n"


class Kamailio:
    """`script` is a configuration from its modules on, and may begin with further settings.

    It listens on `address` by UDP and TCP; @HOST@ and @PORT@ in the script stand for that. `host` chooses the
    address, for a peer that must know it first. `wrapper` is a command that runs it, such as unshare.
    """

    def __init__(self, folder, script, host=None, wrapper=(), env=None):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self.host = host or own_loopback_address()
        self.address = (self.host, PORT)
        config = folder / "kamailio.cfg"
        config.write_text((PREAMBLE + script).replace("@HOST@", self.host).replace("@PORT@", str(PORT)))
        command = [*wrapper, "/usr/sbin/kamailio", "-DD", "-E", "-m", "32", "-M", "8", "-Y", folder, "-w", folder,
                   "-f", config]
        with open(folder / "log", "wb") as log:
            self.process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                                            env={**os.environ, **(env or {})}, start_new_session=True)
        try:
            wait_for(self._is_ready, lambda: f"Kamailio: {self.log}")
        except BaseException:
            self.close()
            raise

    def _is_ready(self):
        assert self.process.poll() is None, self.log
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.sendto(PROBE, self.address)
        return "probe for readiness" in self.log

    @property
    def log(self):
        return (self.folder / "log").read_text(errors="replace")

    def uri(self, user=None, transport=None):
        return f"sip:{f'{user}@' if user else ''}{self.host}:{PORT}{f';transport={transport}' if transport else ''}"

    def close(self):
        """Its children are in its process group, and go with it."""
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        print(self.log)
