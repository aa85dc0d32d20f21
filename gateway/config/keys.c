/* The file's keys, but for the sections that have a file of their own. */
#include "config/keys.h"

static void read_identifiers(struct config_reader *reader, const struct config_key *key,
                             const struct config_node *value, void *field)
{
    const char *flavour = config_text(reader, value);

    (void)key;
    if (flavour && str_casecmp(flavour, "etsi") != 0 && str_casecmp(flavour, "nena") != 0)
        config_expected(reader, value, "etsi or nena");
    *(bool *)field = str_casecmp(flavour, "etsi") == 0;
}

static const struct config_key sip_keys[] = {
    {"listen", config_read_sip_listener, ARRAY(sip_config, listen, listen_count, struct sip_listen_address)},
    {"trusted", config_read_network, FIELD(sip_config, trusted), .list = true},
    {"phone_systems", config_read_network, FIELD(sip_config, phone_systems), .list = true},
    {"number_plan", config_read_number_rule, FIELD(sip_config, number_plan), .list = true},
    {"callback_trunk", config_read_uri, FIELD(sip_config, callback_trunk)},
    {"callback_window_s", config_read_seconds, FIELD(sip_config, callback_window_ms), .preset = "43200",
     RANGE(0.1, 604800)},
    {"tls", config_read_mapping, FIELD(sip_config, tls), .section = true, .keys = sip_tls_keys},
    {"forwarded_probe_s", config_read_seconds, FIELD(sip_config, forwarded_probe_ms), .preset = "120",
     RANGE(0.1, 86400)},
    {"identifiers", read_identifiers, FIELD(sip_config, etsi_identifiers), .preset = "etsi"},
    {0},
};

static const struct config_key media_keys[] = {
    {"address", config_read_media_address, .list = true},
    {"public_address", config_read_address, FIELD(media_config, public_address)},
    {"ports", config_read_media_ports, .preset = "20000-29999"},
    {"silence_probe_s", config_read_seconds, FIELD(media_config, silence_probe_ms), .preset = "30",
     RANGE(0.1, 3600)},
    {0},
};

static const struct config_key api_keys[] = {
    {"listen", config_read_http_listener, FIELD(api_config, listen)},
    {"tokens", config_read_token, ARRAY(api_config, tokens, token_count, const char *)},
    {0},
};

static const struct config_key routing_keys[] = {
    {"default", config_read_destination, FIELD(routing_config, fallback), .required = true},
    {"boundaries", config_read_boundaries,
     ARRAY(routing_config, boundaries, boundaries_count, struct boundaries_config)},
    {"snap_m", config_read_number, FIELD(routing_config, snap_m), .preset = "0", RANGE(0, 100000)},
    {"ring_timeout_s", config_read_seconds, FIELD(routing_config, ring_timeout_ms), .preset = "30",
     RANGE(0.1, 600)},
    {"retry_interval_s", config_read_seconds, FIELD(routing_config, retry_interval_ms), .preset = "2",
     RANGE(0.1, 60)},
    {"deadline_s", config_read_seconds, FIELD(routing_config, deadline_ms), .preset = "1", RANGE(0.01, 30)},
    {"ecrf", config_read_lost_source,
     ARRAY(routing_config, lost.ecrfs, lost.ecrf_count, struct lost_source_config)},
    {"forest_guides", config_read_lost_source,
     ARRAY(routing_config, lost.guides, lost.guide_count, struct lost_source_config)},
    {"lost", config_read_mapping, FIELD(routing_config, lost), .section = true, .keys = lost_client_keys},
    {"destinations", config_read_known_destination,
     ARRAY(routing_config, policy.destinations, policy.destination_count, struct known_destination_config)},
    {"policy", config_read_rule, ARRAY(routing_config, policy.rules, policy.rule_count, struct rule_config)},
    {"dns", config_read_dns_server, ARRAY(routing_config, dns, dns_count, struct sa)},
    {"ca", config_read_path, FIELD(routing_config, ca)},
    {0},
};

static const struct config_key test_calls_keys[] = {
    {"route", config_read_switch, FIELD(test_calls_config, route), .preset = "false"},
    {"destination", config_read_destination, FIELD(test_calls_config, destination)},
    {"duration_s", config_read_seconds, FIELD(test_calls_config, duration_ms), .preset = "60",
     RANGE(0.1, 3600)},
    {0},
};

static const struct config_key ecall_keys[] = {
    {"t4_s", config_read_seconds, FIELD(ecall_config, t4_ms), .preset = "5", RANGE(0.1, 60)},
    {"t8_s", config_read_seconds, FIELD(ecall_config, t8_ms), .preset = "20", RANGE(0.1, 60)},
    {"request_timeout_s", config_read_seconds, FIELD(ecall_config, request_timeout_ms), .preset = "8",
     RANGE(0.1, 60)},
    {"repeat_sip_s", config_read_seconds, FIELD(ecall_config, repeat_sip_ms), .preset = "0", RANGE(0, 3600)},
    {"repeat_inband_s", config_read_seconds, FIELD(ecall_config, repeat_inband_ms), .preset = "0",
     RANGE(0, 3600)},
    {"listen_on_voice_calls", config_read_switch, FIELD(ecall_config, listen_on_voice_calls),
     .preset = "false"},
    {0},
};

static const struct config_key webhook_keys[] = {
    {"url", config_read_http_url, FIELD(webhook_config, url), .required = true, .shorthand = true},
    {"name", config_read_text, FIELD(webhook_config, name)},
    {.name = "secret", config_read_webhook_secret},
    {0},
};

static const struct config_key cad_keys[] = {
    {"webhooks", config_read_mapping, ARRAY(cad_config, webhooks, webhook_count, struct webhook_config),
     .keys = webhook_keys},
    {.name = "amqp"},
    {0},
};

static const struct config_key registry_keys[] = {
    {"url", config_read_registry_url, FIELD(registry_config, url), .required = true, .shorthand = true},
    {"token", config_read_token, FIELD(registry_config, token)},
    {"timeout_s", config_read_seconds, FIELD(registry_config, timeout_ms), .preset = "5", RANGE(0.1, 60)},
    {0},
};

static const struct config_key log_keys[] = {
    {"level", config_read_log_level, FIELD(log_config, level), .preset = "info"},
    {"personal_data", config_read_switch, FIELD(log_config, personal_data), .preset = "false"},
    {0},
};

const struct config_key config_keys[] = {
    {"node", config_read_node_name, FIELD(config, node)},
    {"data_dir", config_read_path, FIELD(config, data_dir), .preset = "data"},
    {"tls", SECTION(tls, tls_keys)},
    {"sip", SECTION(sip, sip_keys)},
    {"media", SECTION(media, media_keys)},
    {"web", SECTION(web, web_keys)},
    {"api", SECTION(api, api_keys)},
    {"console", SECTION(console, console_keys)},
    {"routing", SECTION(routing, routing_keys)},
    {"location", SECTION(location, location_keys)},
    {"lis", SECTION(lis, lis_keys)},
    {"lost_server", SECTION(lost_server, lost_server_keys)},
    {"ecall", SECTION(ecall, ecall_keys)},
    {"test_calls", SECTION(test_calls, test_calls_keys)},
    {"cad", SECTION(cad, cad_keys)},
    {"vehicle_registry", config_read_mapping, FIELD(config, vehicle_registry), .keys = registry_keys},
    {"log", SECTION(log, log_keys)},
    {.name = "database"},
    {0},
};
