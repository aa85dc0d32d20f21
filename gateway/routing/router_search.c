/*
 * For each place in turn: own boundaries, the LoST servers that may know it, then snapping. The LoST stages
 * of one place overlap when one is slow, but a later one's answer counts only once those before it have
 * failed.
 */
#include <errno.h>
#include <string.h>

#include "base/clock.h"
#include "routing/router_private.h"

enum {
    MAX_STAGES = 3, /* the server that a boundary names, the ECRFs, the Forest Guides */
};

/* One list of LoST servers, asked about one place. */
struct stage {
    struct route_search *search;
    const struct lost_source_config *servers;
    size_t server_count;
    enum route_source source;
    struct lost_query *query; /* while it is waited for */
    struct route *route;
    bool is_default; /* the route is only a server's default */
};

struct place {
    struct location *location;
    char *source;
};

struct route_search {
    struct config *config;
    struct atlas *atlas;
    struct lost_client *client;
    char *service_urn;
    char *call_urn;
    char *incident_urn;
    uint64_t deadline_ms;
    struct trace *trace;
    route_found_h *foundh;
    void *arg;

    struct tmr timer; /* to the next stage, or to the handler */
    struct stage stages[MAX_STAGES];
    size_t stage_count;
    size_t started_count;
    struct lost_source_config named_server; /* by a boundary */
    bool has_snapped;
    struct route *reserve; /* the first server's default, which is better than ours */
    struct route *route;

    size_t place;
    size_t place_count;
    struct place places[];
};

static void begin_place(struct route_search *search);
static void review_stages(struct route_search *search);

static void end_stages(struct route_search *search)
{
    tmr_cancel(&search->timer);
    for (size_t i = 0; i < search->stage_count; i++) {
        mem_deref(search->stages[i].query);
        mem_deref(search->stages[i].route);
    }
    search->stage_count = 0;
    search->started_count = 0;
}

static void destroy(void *arg)
{
    struct route_search *search = arg;

    end_stages(search);
    for (size_t i = 0; i < search->place_count; i++) {
        mem_deref(search->places[i].location);
        mem_deref(search->places[i].source);
    }
    mem_deref(search->route);
    mem_deref(search->reserve);
    mem_deref(search->trace);
    mem_deref(search->incident_urn);
    mem_deref(search->call_urn);
    mem_deref(search->service_urn);
    mem_deref(search->client);
    mem_deref(search->atlas);
    mem_deref(search->config);
}

static void deliver(void *arg)
{
    struct route_search *search = arg;
    struct route *route = mem_ref(search->route);

    search->foundh(route, search->arg);
    mem_deref(route);
}

/* Takes the route over. */
static void settle(struct route_search *search, struct route *route)
{
    search->route = route;
    end_stages(search);
    tmr_start(&search->timer, 0, deliver, search);
}

static void settle_on(struct route_search *search, const struct destination_config *destination,
                      enum route_source source)
{
    struct route *route = NULL;

    (void)route_alloc(&route, destination, source, search->trace);
    settle(search, route);
}

static void fall_back(struct route_search *search)
{
    if (search->reserve) {
        trace_add(search->trace, "lost", "default", NULL,
                  "No one can place the caller, so the call goes to a LoST server's default, <%s>.",
                  search->reserve->uri);
        settle(search, mem_ref(search->reserve));
        return;
    }
    trace_add(search->trace, "default", "chosen", NULL, "The call goes to the default destination.");
    settle_on(search, &search->config->routing.fallback, ROUTE_FROM_DEFAULT);
}

static struct route_place current_place(const struct route_search *search)
{
    return (struct route_place){search->places[search->place].location, search->places[search->place].source};
}

static void on_mapped(const struct lost_result *result, void *arg)
{
    struct stage *stage = arg;

    if (!result->err) {
        const struct destination_config destination = {
            .uri = result->uri, .name = result->name, .kind = stage->servers[result->server].kind};

        (void)route_alloc(&stage->route, &destination, stage->source, stage->search->trace);
        stage->is_default = result->is_default;
    }
    stage->query = mem_deref(stage->query);
    review_stages(stage->search);
}

static void start_next_stage(void *arg)
{
    struct route_search *search = arg;
    struct stage *stage = &search->stages[search->started_count++];
    const char *servers[LOST_MAX_SERVERS];
    const struct lost_question question = {servers, stage->server_count, search->deadline_ms, search->trace};
    const struct lost_call call = {current_place(search).location, search->service_urn, search->call_urn,
                                   search->incident_urn};
    const uint64_t now_ms = clock_monotonic_ms();
    const uint64_t left_ms = search->deadline_ms > now_ms ? search->deadline_ms - now_ms : 0;

    for (size_t i = 0; i < stage->server_count; i++)
        servers[i] = stage->servers[i].url;
    tmr_cancel(&search->timer);
    if (lost_find_service(&stage->query, search->client, &question, &call, on_mapped, stage) != 0)
        review_stages(search);
    else if (search->started_count < search->stage_count && left_ms > 0)
        tmr_start(&search->timer, MIN(search->config->routing.lost.settings.hedge_ms, left_ms / 2),
                  start_next_stage, search);
}

static void add_stage(struct route_search *search, const struct lost_source_config *servers, size_t count,
                      enum route_source source)
{
    if (count > 0)
        search->stages[search->stage_count++] =
            (struct stage){.search = search, .servers = servers, .server_count = count, .source = source};
}

/* Returns whether the match has settled the search. An area with a domain is followed like a redirect. */
static bool take_match(struct route_search *search, const struct atlas_match *match)
{
    if (!match->domain) {
        settle_on(search, &match->destination, ROUTE_FROM_BOUNDARIES);
        return true;
    }
    if (!search->named_server.url || strcmp(search->named_server.url, match->domain) != 0) {
        search->named_server =
            (struct lost_source_config){.url = match->domain, .kind = search->config->routing.lost.kind};
        add_stage(search, &search->named_server, 1, ROUTE_FROM_BOUNDARIES);
    }
    return false;
}

/* Snapping comes after LoST, so that it never takes a call that is known to be abroad. */
static void leave_stages(struct route_search *search)
{
    const struct route_place place = current_place(search);
    struct atlas_match match;

    end_stages(search);
    if (search->has_snapped) {
        search->place++;
        begin_place(search);
        return;
    }
    search->has_snapped = true;
    if (!atlas_snap(search->atlas, search->service_urn, &place, search->trace, &match) ||
        !take_match(search, &match))
        review_stages(search);
}

static void review_stages(struct route_search *search)
{
    bool is_waiting = false;

    for (size_t i = 0; i < search->started_count; i++) {
        const struct stage *stage = &search->stages[i];

        if (stage->route && !stage->is_default) {
            if (is_waiting)
                tmr_cancel(&search->timer);
            else
                settle(search, mem_ref(stage->route));
            return;
        }
        is_waiting |= stage->query != NULL;
        if (stage->route && !is_waiting && !search->reserve)
            search->reserve = mem_ref(stage->route);
    }
    if (search->started_count < search->stage_count)
        start_next_stage(search);
    else if (!is_waiting)
        leave_stages(search);
}

static bool has_lost_servers(const struct route_search *search)
{
    return search->config->routing.lost.ecrf_count + search->config->routing.lost.guide_count > 0;
}

/* With boundaries, the atlas says this. */
static void announce_place(const struct route_search *search, const struct route_place *place)
{
    const struct shape *shape = location_shape(place->location);

    trace_add(
        search->trace, "location", "used",
        json_pack("{s:s?, s:s?}", "source", place->source, "shape", shape ? shape_name(shape->kind) : NULL),
        "Looking up the %s from %s.", shape ? shape_name(shape->kind) : "address",
        place->source ? place->source : "the call");
}

static void begin_place(struct route_search *search)
{
    const struct lost_client_config *lost = &search->config->routing.lost;
    struct atlas_match match;

    if (search->place == search->place_count) {
        fall_back(search);
        return;
    }

    const struct route_place place = current_place(search);
    search->has_snapped = false;
    search->named_server.url = NULL;
    if (atlas_is_empty(search->atlas))
        announce_place(search, &place);
    else if (atlas_find(search->atlas, search->service_urn, &place, search->trace, &match) &&
             take_match(search, &match))
        return;
    add_stage(search, lost->ecrfs, lost->ecrf_count, ROUTE_FROM_ECRF);
    add_stage(search, lost->guides, lost->guide_count, ROUTE_FROM_FOREST_GUIDE);
    review_stages(search);
}

static void begin(struct route_search *search)
{
    const bool has_boundaries = !atlas_is_empty(search->atlas);

    if (!has_boundaries)
        trace_add(search->trace, "boundaries", "none", NULL, "No boundaries are configured.");
    if (!has_boundaries && !has_lost_servers(search)) {
        fall_back(search);
        return;
    }
    if (search->place_count == 0)
        trace_add(search->trace, "location", "none", NULL, "There is no location to route by.");
    begin_place(search);
}

static int copy_text(char **copyp, const char *text)
{
    return text ? str_dup(copyp, text) : 0;
}

int router_search(struct route_search **searchp, struct router *router, const struct route_question *question,
                  route_found_h *foundh, void *arg)
{
    struct route_search *search =
        mem_zalloc(sizeof(*search) + question->place_count * sizeof(struct place), destroy);

    if (!search)
        return ENOMEM;
    search->config = mem_ref(router->config);
    search->atlas = mem_ref(router->atlas);
    search->client = mem_ref(router->client);
    search->deadline_ms = question->deadline_ms;
    search->trace = mem_ref(question->trace);
    search->foundh = foundh;
    search->arg = arg;
    search->place_count = question->place_count;

    int err = copy_text(&search->service_urn, question->service_urn) |
              copy_text(&search->call_urn, question->call_urn) |
              copy_text(&search->incident_urn, question->incident_urn);
    for (size_t i = 0; i < question->place_count; i++) {
        search->places[i].location = mem_ref((void *)question->places[i].location);
        err |= copy_text(&search->places[i].source, question->places[i].source);
    }
    if (err) {
        mem_deref(search);
        return ENOMEM;
    }
    begin(search);
    *searchp = search;
    return 0;
}
