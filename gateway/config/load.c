#include <errno.h>
#include <string.h>

#include "base/file.h"
#include "config/keys.h"

struct loaded_config {
    struct config config;
    struct mbuf owned;
};

static void destroy_config(void *data)
{
    struct loaded_config *loaded = data;
    void *object;

    mbuf_set_pos(&loaded->owned, 0);
    while (mbuf_get_left(&loaded->owned) > 0 &&
           mbuf_read_mem(&loaded->owned, (uint8_t *)&object, sizeof(object)) == 0)
        mem_deref(object);
    mbuf_reset(&loaded->owned);
    mem_deref(loaded->config.sip.trusted);
    mem_deref(loaded->config.sip.phone_systems);
    mem_deref(loaded->config.sip.number_plan);
}

static int alloc_sets(struct sip_config *sip)
{
    int err = networks_alloc(&sip->trusted);

    if (!err)
        err = networks_alloc(&sip->phone_systems);
    return err ? err : number_plan_alloc(&sip->number_plan);
}

static void trust_loopback_by_default(struct config_reader *reader, const struct config_node *root,
                                      struct networks *trusted)
{
    const struct config_node *given = config_find(config_find(root, "sip"), "trusted");
    struct problem problem;

    if (given && given->type != CONFIG_NOTHING)
        return;
    if (networks_add(trusted, "127.0.0.0/8", &problem) || networks_add(trusted, "::1", &problem))
        config_mistake(reader, NULL, "%s", problem.text);
}

static void refuse_repeated_listeners(struct config_reader *reader, const struct config_node *root,
                                      const struct sip_config *sip)
{
    for (size_t i = 0; i < sip->listen_count; i++) {
        const struct sip_listen_address *listener = &sip->listen[i];

        for (const struct sip_listen_address *earlier = sip->listen; earlier < listener; earlier++) {
            if (sa_isset(&listener->address, SA_PORT) && earlier->transport == listener->transport &&
                sa_cmp(&earlier->address, &listener->address, SA_ALL)) {
                config_mistake(reader, config_select_item(reader, root, "sip", "listen", i),
                               "this listener is given twice");
                break;
            }
        }
    }
}

static void read_config(struct config_reader *reader, const char *text, struct config *config)
{
    static config_check_h *const checks[] = {
        config_check_network,  config_check_sip_tls, config_check_lost_client, config_check_lost_server,
        config_check_location, config_check_policy,  config_check_web,         config_check_console};
    const struct config_node *root = config_parse(reader, text);

    if (!root)
        return;
    config->node = config_own_host_name(reader);
    (void)config_read_keys(reader, config_keys, root, config);
    trust_loopback_by_default(reader, root, config->sip.trusted);
    refuse_repeated_listeners(reader, root, &config->sip);
    config_name_webhooks(reader, root, &config->cad);
    for (size_t i = 0; i < ARRAY_SIZE(checks); i++)
        checks[i](reader, root, config);

    /* After a mistake, what seems to be missing may only have been misread. */
    if (reader->mistakes == 0)
        config_warn_of_oversights(reader, root, config);
    if (config->test_calls.destination.uri)
        config->test_calls.route = false;
}

int config_load(struct config **configp, const char *path, config_remark_h *remarkh, void *arg)
{
    struct config_reader reader = {
        .file = strcmp(path, "-") == 0 ? "standard input" : path, .remarkh = remarkh, .arg = arg};
    struct loaded_config *loaded = mem_zalloc(sizeof(*loaded), destroy_config);
    struct problem problem;
    char *text = NULL;
    size_t size;
    int err = EINVAL;

    if (!loaded || alloc_sets(&loaded->config.sip)) {
        config_mistake(&reader, NULL, "out of memory");
        goto out;
    }
    if (file_read_text(&text, &size, path, CONFIG_MAX_FILE_SIZE, &problem)) {
        if (remarkh)
            remarkh(true, problem.text, arg);
        goto out;
    }
    reader.owned = &loaded->owned;
    read_config(&reader, text, &loaded->config);
    if (reader.mistakes == 0) {
        *configp = mem_ref(loaded);
        err = 0;
    }

out:
    mem_deref(text);
    mem_deref(loaded);
    return err;
}
