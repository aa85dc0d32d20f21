# An ng112 gateway with every section. Only routing.default is required, and a key that is commented out shows its
# default or an example. docs/configuration.md has the details. To check your copy:
#
#   ng112 check-config ng112.yaml
#
# Paths are relative to this file. ${NAME} is taken from the environment, so secrets can stay out of here.

node: gw1.example                   # this gateway's name in identifiers and events; default: the host's name
data_dir: data                      # holds the journal

tls:                                # who we are, in SIP, LoST and HELD alike
  # certificate: gw1.crt
  # key: gw1.key

sip:
  listen: ["udp:127.0.0.1:5060", "tcp:127.0.0.1:5060"]  # for IPv6: "udp:[2001:db8::10]:5060"
  trusted: [127.0.0.0/8]            # the operators' trunks; nobody else may bring a call
  # phone_systems: [127.0.0.2]      # may call callers back; never taken for a trunk, even inside a trusted network
  # callback_trunk: sip:sbc.example # where callbacks leave
  callback_window_s: 43200          # for how long after a call its caller may be called back
  # tls:                            # for a listener such as "tls:192.0.2.10:5061"; see docs/tls.md
  #   client_certificates: required
  #   peers: [esrp.si.example]      # whose certificate makes a trunk, from any address
  identifiers: etsi                 # or nena: how the call's and the incident's identifier are labelled
  forwarded_probe_s: 120            # how often the PSAP of a forwarded call is asked whether it still stands
  # number_plan:                    # called numbers beyond 112 and the service URNs; the first match counts
  #   - se
  #   - {pattern: "110", service: "urn:service:sos.police"}
  #   - {pattern: "11299", test: true}

media:
  # address: 127.0.0.1              # default: the address that the call's SIP uses
  # public_address: 203.0.113.10    # behind a 1:1 NAT: where browsers reach that address
  ports: 20000-29999                # four for each call; open them in the firewall
  silence_probe_s: 30               # after this long without media, ask a peer whether it is still there

web:                                # faces the Internet: the caller's app and its calls; see docs/web-calls.md
  # listen: 127.0.0.1:8445
  # certificate: gw1.crt            # without these two it speaks clear text, for a reverse proxy
  # key: gw1.key

console:                            # the call takers' page, at /console/ on api.listen; see docs/console-api.md
  # users: data/users               # managed with: ng112 users
  # tiles: "https://tiles.example/{z}/{x}/{y}.png"  # without it the map shows the boundaries

api:                                # for the CAD, the console and monitoring; keep it off the Internet
  listen: 127.0.0.1:8080
  tokens: ["${CAD_TOKEN}"]          # make one with: openssl rand -hex 32

routing:
  # boundaries:
  #   - file: counties.geojson      # WGS 84, longitude first
  #     service: urn:service:sos
  #     name: "{name}"              # {x} is the feature's property x
  #     uri: "sip:{code}@pbx.example"
  #     kind: pbx                   # or ng112, for a next ESRP or an NG112 PSAP; or console
  # ecrf: ["https://ecrf.example/lost"]            # asked about places outside the boundaries
  # forest_guides: ["https://guide.example/lost"]  # and then these; see docs/lost-client.md
  # lost: {kind: ng112, cache_mib: 8}
  # dns: [127.0.0.1:53]             # default: the system's
  # ca: esinet-ca.crt               # default: the system's roots
  deadline_s: 1                     # for all of a call's look-ups together
  snap_m: 0                         # give a place just outside every area to the nearest one
  default:                          # takes every call that has nowhere else to go
    uri: sip:112@pbx.example
    name: National PSAP
    kind: pbx
  ring_timeout_s: 30                # then a destination counts as failed
  retry_interval_s: 2               # between tries for an answered eCall that nobody has taken
  # destinations:                   # see docs/policy.md
  #   - {id: crashes, uri: "sip:ecall@centre.example", capacity: 20, watch: options}
  # policy:
  #   - name: Automatic eCalls
  #     when: {service: sos.ecall.automatic}
  #     route: crashes
  #     overflow: located

location:                           # see docs/location-servers.md
  # servers: ["https://lis.operator.example/held"]  # asked by number when a call brings no location
  # allowed_hosts: ["*.mobile.example"]             # whose location URIs are fetched

lis:                                # serves each call's location to the next hop
  # listen: 127.0.0.1:8444

lost_server:                        # makes the gateway an ECRF or a Forest Guide; see docs/lost-server.md
  # listen: 127.0.0.1:8443

ecall:
  t4_s: 5                           # ring the call taker if no modem is heard for this long
  t8_s: 20                          # or if an in-band transfer takes longer than this
  request_timeout_s: 8              # for a car to react to a request for a new MSD
  repeat_sip_s: 0                   # 30 asks each NG eCall for a new MSD every 30 s
  repeat_inband_s: 0                # the same in-band, where each request mutes speech
  listen_on_voice_calls: false      # true also hears a car whose network lost the eCall flag

test_calls:                         # the gateway answers them itself, unless one of the first two keys is set
  route: false                      # true treats them like real calls
  # destination: sip:test@pbx.example
  duration_s: 60

cad:
  webhooks:
    - url: https://cad.example/events
      name: cad                     # lets you change the URL without losing its place in the journal
      secret: "${CAD_WEBHOOK_SECRET}"  # make one with: echo "whsec_$(openssl rand -base64 32)"

# vehicle_registry:                 # asked about each eCall's VIN; its answer follows as an event
#   url: "https://registry.example/vehicles/{vin}"
#   token: "${REGISTRY_TOKEN}"
#   timeout_s: 5

log:
  level: info                       # debug, info, warning or error
  personal_data: false              # true also logs numbers and positions
