#include "cli/route_facts.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/clock.h"
#include "cli/cli.h"
#include "ecrf/service.h"

#define DIGITS "0123456789"

static int read_class(struct call_facts *facts, const char *argument)
{
    const int index = policy_word_index(call_class_names, argument);

    if (index < 0)
        return cli_usage_error("--class takes voice, video, text or ecall");
    facts->class = call_class_names[index];
    return CLI_DONE;
}

static int read_media(struct call_facts *facts, const char *argument)
{
    do {
        const size_t length = strcspn(argument, ", ");
        char word[16];

        (void)snprintf(word, sizeof(word), "%.*s", (int)length, argument);

        const int index = policy_word_index(call_media_names, word);
        if (index < 0)
            return cli_usage_error("--media takes audio, video and text, with commas between");
        facts->media |= 1U << index;
        argument += length + strspn(argument + length, ", ");
    } while (*argument);
    return CLI_DONE;
}

static int read_languages(struct call_facts *facts, const char *argument)
{
    do {
        const size_t length = strcspn(argument, ", ");
        const size_t used = strlen(facts->languages);
        char *tag = facts->languages + used + (used > 0);

        if (re_snprintf(facts->languages + used, sizeof(facts->languages) - used, "%s%b", used ? "," : "",
                        argument, length) < 0 ||
            !policy_is_language_tag(tag))
            return cli_usage_error("--language takes a few tags like de-AT,en, the preferred first");
        argument += length + strspn(argument + length, ", ");
    } while (*argument);
    return CLI_DONE;
}

/* `place` is Z, an offset like +01:00, or a zone's name. */
static bool to_utc(int64_t *seconds, const char *place)
{
    struct tm offset = {0};
    const char *rest = strptime(place, "%z", &offset);
    struct zone *zone = NULL;

    if (rest && !*rest) {
        *seconds -= offset.tm_gmtoff;
        return true;
    }
    if (zone_load(&zone, place + strspn(place, " "), NULL) != 0)
        return false;
    *seconds -= zone_offset_s(zone, *seconds - zone_offset_s(zone, *seconds));
    mem_deref(zone);
    return true;
}

static int read_time(struct call_facts *facts, const char *argument)
{
    struct tm date = {0};
    const char *rest = strptime(argument, "%Y-%m-%d", &date);
    const int day = date.tm_mday;

    rest = rest && *rest && strchr("Tt ", *rest) ? strptime(rest + 1, "%H:%M", &date) : NULL;
    if (rest && *rest == ':')
        rest = strptime(rest, ":%S", &date);
    if (rest && *rest == '.')
        rest += 1 + strspn(rest + 1, DIGITS);

    int64_t seconds = timegm(&date);
    if (!rest || date.tm_mday != day || !to_utc(&seconds, rest) || seconds <= 0)
        return cli_usage_error("--time takes a time with its zone, like 2027-01-04T22:30+01:00 or "
                               "\"2027-01-04 22:30 Europe/Zagreb\"");
    facts->unix_ms = seconds * 1000;
    return CLI_DONE;
}

int route_facts_read_option(struct route_facts *facts, enum route_fact_option option, const char *argument)
{
    switch (option) {
    case ROUTE_OPTION_CLASS:
        return read_class(&facts->call, argument);
    case ROUTE_OPTION_MEDIA:
        return read_media(&facts->call, argument);
    case ROUTE_OPTION_LANGUAGE:
        return read_languages(&facts->call, argument);
    case ROUTE_OPTION_TIME:
        return read_time(&facts->call, argument);
    case ROUTE_OPTION_MUNICIPALITY:
        facts->call.municipality = argument;
        return argument[strspn(argument, DIGITS)] ? cli_usage_error("--municipality takes a code like 0180")
                                                  : CLI_DONE;
    case ROUTE_OPTION_TRUNK:
        return sa_set_str(&facts->call.trunk, argument, 0) ? cli_usage_error("--trunk takes an IP address")
                                                           : CLI_DONE;
    case ROUTE_OPTION_CONFIRMED:
        facts->call.confirmed = facts->call.web = true;
        return CLI_DONE;
    case ROUTE_OPTION_WEB:
        facts->call.web = true;
        return CLI_DONE;
    default:
        if (facts->supposition_count == ROUTE_MAX_SUPPOSITIONS)
            return cli_usage_error("--suppose can be given %d times at most", ROUTE_MAX_SUPPOSITIONS);
        facts->suppositions[facts->supposition_count++] = argument;
        return CLI_DONE;
    }
}

static int suppose(struct policy *policy, const char *supposition)
{
    const char *equals = strrchr(supposition, '='); /* a URI may have one too */
    const char *value = equals ? equals + 1 : "";
    const int state = policy_word_index(destination_state_names, value);
    const bool is_load = *value && strlen(value) <= 6 && !value[strspn(value, DIGITS)];
    char *name = NULL;

    if (!is_load && (state < 0 || state == DESTINATION_DIVERTED))
        return cli_usage_error("--suppose takes DESTINATION=open, full, closed, down or a number of calls");

    int err = pl_strdup(&name, &(struct pl){supposition, (size_t)(equals - supposition)});
    if (!err)
        err = is_load ? policy_suppose_load(policy, name, (unsigned)strtoul(value, NULL, 10))
                      : policy_suppose_state(policy, name, (enum destination_state)state);
    mem_deref(name);
    return err ? cli_fail("--suppose %s: this is neither the id of a destination nor a SIP URI", supposition)
               : CLI_DONE;
}

int route_facts_suppose(const struct route_facts *facts, struct policy *policy)
{
    int status = CLI_DONE;

    for (size_t i = 0; status == CLI_DONE && i < facts->supposition_count; i++)
        status = suppose(policy, facts->suppositions[i]);
    return status;
}

struct call_facts route_facts_complete(const struct route_facts *facts, const char *service_urn)
{
    struct call_facts call = facts->call;
    const bool is_ecall = policy_is_within(service_urn, SERVICE_SOS ".ecall", '.') ||
                          policy_is_within(service_urn, SERVICE_PREFIX "test.sos.ecall", '.');

    call.service_urn = service_urn;
    if (!call.class)
        call.class = is_ecall ? "ecall" : "voice";
    if (!call.media)
        call.media = CALL_HAS_AUDIO;
    if (!call.unix_ms)
        call.unix_ms = clock_unix_ms();
    return call;
}
