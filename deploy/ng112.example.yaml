# An ng112 gateway with every key. Only routing.default is required, and a key that is commented out shows its
# default or an example. docs/configuration.md has the details. To check your copy:
#
#   ng112 check-config ng112.yaml
#
# Paths are relative to this file. ${NAME} is taken from the environment, so secrets can stay out of here.

node: gw1.example                   # this gateway's name in identifiers and events; default: the host's name
data_dir: data                      # holds the journal

sip:
  listen: ["udp:127.0.0.1:5060", "tcp:127.0.0.1:5060"]  # for IPv6: "udp:[2001:db8::10]:5060"
  trusted: [127.0.0.0/8]            # the operators' trunks; nobody else may bring a call
  # phone_systems: [127.0.0.2]      # may call callers back; never taken for a trunk, even inside a trusted network
  # callback_trunk: sip:sbc.example # where callbacks leave
  callback_window_s: 43200          # for how long after a call its caller may be called back
  # number_plan:                    # called numbers beyond 112 and the service URNs; the first match counts
  #   - se
  #   - {pattern: "110", service: "urn:service:sos.police"}
  #   - {pattern: "11299", test: true}

media:
  # address: 127.0.0.1              # default: the address that the call's SIP uses
  ports: 20000-29999                # four for each call; open them in the firewall
  silence_probe_s: 30               # after this long without media, ask a peer whether it is still there

api:                                # for the CAD and for monitoring; keep it off the Internet
  listen: 127.0.0.1:8080
  tokens: ["${CAD_TOKEN}"]          # make one with: openssl rand -hex 32

routing:
  # boundaries:
  #   - file: counties.geojson      # WGS 84, longitude first
  #     service: urn:service:sos
  #     name: "{name}"              # {x} is the feature's property x
  #     uri: "sip:{code}@pbx.example"
  #     kind: pbx
  snap_m: 0                         # give a place just outside every area to the nearest one
  default:                          # takes every call that has nowhere else to go
    uri: sip:112@pbx.example
    name: National PSAP
    kind: pbx
  ring_timeout_s: 30                # then a destination counts as failed
  retry_interval_s: 2               # between tries for an answered eCall that nobody has taken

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
