#include "esrp/classify.h"

#include <stdio.h>
#include <string.h>

#include "classify/number.h"
#include "classify/plan.h"
#include "esrp/header.h"
#include "message/syntax.h"

static const char emergency[] = "sos";
static const char ecall[] = "sos.ecall";

/* What the Request-URI, To or the MSD says of the call. One that says nothing makes no statement. */
struct statement {
    const char *source;
    struct dialled dialled;
};

struct statements {
    struct statement items[3];
    size_t count;
};

static bool read_called_uri(struct dialled *dialled, struct pl uri, const struct number_plan *plan)
{
    const struct pl user = number_subscriber(uri);
    char number[NUMBER_SIZE];

    /* Equipment that knows only sip: URIs puts the URN in the user part. */
    if (service_read(&dialled->service, uri) || service_read(&dialled->service, user))
        return service_is_within(dialled->service.name, emergency);

    *dialled = (struct dialled){.service = {.name = "sos"}};
    if (syntax_equals(user, emergency))
        return true;
    if (number_read_in_context(number, uri) && number_plan_match(dialled, plan, number))
        return true;
    return number_read(number, uri) && (number_plan_match(dialled, plan, number) ||
                                        strcmp(number, "112") == 0 || strcmp(number, "911") == 0);
}

static void hear_uri(struct statements *statements, const char *source, struct pl uri,
                     const struct number_plan *plan)
{
    struct statement statement = {.source = source};

    if (read_called_uri(&statement.dialled, uri, plan))
        statements->items[statements->count++] = statement;
}

static void hear_vehicle(struct statements *statements, const struct vehicle_hint *vehicle)
{
    struct statement statement = {.source = "the MSD", .dialled.service.test = vehicle->test};

    str_ncpy(statement.dialled.service.name, vehicle->automatic ? "sos.ecall.automatic" : "sos.ecall.manual",
             SERVICE_NAME_SIZE);
    statements->items[statements->count++] = statement;
}

static void disagree(struct classification *result, const char *source, const char *claim,
                     const char *other_source, const char *other_claim)
{
    const size_t used = strlen(result->disagreement);

    (void)snprintf(result->disagreement + used, sizeof(result->disagreement) - used,
                   "%s%s says %.40s but %s says %.40s", used > 0 ? "; " : "", source, claim, other_source,
                   other_claim);
}

static const struct statement *first_statement(const struct statements *statements, bool test)
{
    for (size_t i = 0; i < statements->count; i++) {
        if (statements->items[i].dialled.service.test == test)
            return &statements->items[i];
    }
    return NULL;
}

/* A later statement may narrow the service of `leader`, but not change it. */
static const char *settle_service(struct classification *result, const struct statements *statements,
                                  const struct statement *leader)
{
    for (size_t i = 0; i < statements->count; i++) {
        const struct statement *other = &statements->items[i];
        const char *held = leader->dialled.service.name;
        const char *offered = other->dialled.service.name;

        if (service_is_within(held, offered))
            continue;
        if (service_is_within(offered, held))
            leader = other;
        else
            disagree(result, leader->source, held, other->source, offered);
    }
    return leader->dialled.service.name;
}

void classify_call(struct classification *result, const struct sip_msg *invite,
                   const struct number_plan *plan, const struct vehicle_hint *vehicle)
{
    const bool has_msd = vehicle && vehicle->present;
    struct statements statements = {.count = 0};

    memset(result, 0, sizeof(*result));
    hear_uri(&statements, "the Request-URI", invite->ruri, plan);
    hear_uri(&statements, "To", header_uri(&invite->to.val), plan);
    if (has_msd && vehicle->readable)
        hear_vehicle(&statements, vehicle);

    /* A test that reaches a call taker costs a minute; an emergency taken for a test may cost a life. */
    const struct statement *real = first_statement(&statements, false);
    const struct statement *test = first_statement(&statements, true);
    if (real && test)
        disagree(result, real->source, "emergency", test->source, "test");
    result->test = test && !real;

    const char *service = real || test ? settle_service(result, &statements, real ? real : test) : emergency;
    if (has_msd && !service_is_within(service, ecall))
        service = vehicle->readable ? statements.items[statements.count - 1].dialled.service.name : ecall;
    result->ecall = service_is_within(service, ecall);

    /* RFC 8147 §14.2 registers no children of test.sos.ecall. */
    (void)snprintf(result->service, sizeof(result->service), "urn:service:%s%s", result->test ? "test." : "",
                   result->test && result->ecall ? ecall : service);

    for (size_t i = 0; i < statements.count && !result->municipality[0]; i++)
        str_ncpy(result->municipality, statements.items[i].dialled.municipality,
                 sizeof(result->municipality));
}
