/* The configuration file, checked and with its defaults filled in. docs/configuration.md describes each key.
 */
#pragma once

#include "base/libre.h"
#include "base/log.h"
#include "config/boundaries.h"
#include "config/console.h"
#include "config/destination.h"
#include "config/location.h"
#include "config/lost_client.h"
#include "config/lost_server.h"
#include "config/network.h"
#include "config/policy.h"
#include "config/sip_tls.h"
#include "config/web.h"
#include "esrp/classify.h"
#include "esrp/networks.h"
#include "esrp/stack.h"

struct sip_config {
    struct sip_listen_address *listen;
    size_t listen_count;
    struct networks *trusted;
    struct networks *phone_systems;
    struct number_plan *number_plan;
    const char *callback_trunk; /* NULL: no one is called back */
    uint32_t callback_window_ms;
    uint32_t forwarded_probe_ms;
    struct sip_tls_config tls;
    bool etsi_identifiers; /* the `purpose` of the identifiers that we add is ETSI's, not NENA's */
};

struct media_config {
    struct sa address_v4; /* each unset if not given: a call then uses the address that its SIP uses */
    struct sa address_v6;
    struct sa public_address; /* where a 1:1 NAT shows that address to browsers; may be unset */
    uint16_t first_port;
    uint16_t last_port;
    uint32_t silence_probe_ms; /* this long without RTP or RTCP, a peer is asked if it is still there */
};

struct api_config {
    struct sa listen; /* AF_UNSPEC if there is no API; the address or the port may be 0 */
    const char **tokens;
    size_t token_count;
};

struct routing_config {
    struct boundaries_config *boundaries;
    size_t boundaries_count;
    double snap_m;                      /* 0: a place outside every area is not given to a nearby one */
    struct destination_config fallback; /* the key `default` */
    uint32_t ring_timeout_ms;
    uint32_t retry_interval_ms;
    uint32_t deadline_ms; /* for all of a call's look-ups together */
    struct lost_client_config lost;
    struct policy_config policy;
    struct sa *dns; /* none: the system's */
    size_t dns_count;
    const char *ca;
};

struct ecall_config {
    uint32_t t4_ms;
    uint32_t t8_ms;
    uint32_t request_timeout_ms;
    uint32_t repeat_sip_ms; /* each 0 for never */
    uint32_t repeat_inband_ms;
    bool listen_on_voice_calls;
};

struct test_calls_config {
    bool route;                            /* treat them like real calls */
    struct destination_config destination; /* or send them all here */
    uint32_t duration_ms;                  /* otherwise the gateway answers, and hangs up after this long */
};

struct webhook_config {
    const char *name; /* keys its progress in the journal, and stands for it in logs */
    const char *url;
    const uint8_t *secret; /* NULL: not signed */
    size_t secret_size;
};

struct cad_config {
    struct webhook_config *webhooks;
    size_t webhook_count;
};

#define REGISTRY_VIN_MARK "{vin}"

struct registry_config {
    const char *url;   /* NULL if there is no vehicle registry; holds REGISTRY_VIN_MARK once */
    const char *token; /* NULL: none is sent */
    uint32_t timeout_ms;
};

struct log_config {
    enum log_level level;
    bool personal_data;
};

/* Paths are ready to open. mem_deref() frees all of it. */
struct config {
    const char *node;
    const char *data_dir;
    struct tls_config tls;
    struct sip_config sip;
    struct media_config media;
    struct web_config web;
    struct api_config api;
    struct console_config console;
    struct routing_config routing;
    struct location_config location;
    struct lis_config lis;
    struct lost_server_config lost_server;
    struct ecall_config ecall;
    struct test_calls_config test_calls;
    struct cad_config cad;
    struct registry_config vehicle_registry;
    struct log_config log;
};

/* `text` begins with the file and, where one is to blame, the line. */
typedef void(config_remark_h)(bool is_mistake, const char *text, void *arg);

/* Reports every mistake and warning, not just the first. EINVAL if there was a mistake. */
int config_load(struct config **configp, const char *path, config_remark_h *remarkh, void *arg);
