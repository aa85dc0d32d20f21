#include "stack/targets/questions.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    MAX_QUESTIONS = 32,
};

struct sip_questions {
    struct resolver *resolver;
    struct list asked;
    uint32_t sort_key;
    uint32_t timeout_ms;
    void (*answeredh)(void *arg);
    void *arg;
};

struct question {
    struct le le;
    struct sip_questions *questions;
    struct dns_lookup *lookup;
    struct sip_answer answer;
    uint16_t type;
    char name[];
};

static enum sip_transp transport_of_service(const char *service)
{
    if (str_casecmp(service, "SIP+D2U") == 0)
        return SIP_TRANSP_UDP;
    if (str_casecmp(service, "SIP+D2T") == 0)
        return SIP_TRANSP_TCP;
    return str_casecmp(service, "SIPS+D2T") == 0 ? SIP_TRANSP_TLS : SIP_TRANSP_NONE;
}

/* RFC 2782: the root as a target says that there is no such service. */
static bool take_name(struct sip_record *record, const char *name)
{
    return str_isset(name) && strcmp(name, ".") != 0 && str_dup(&record->name, name) == 0;
}

static bool read_record(struct sip_record *record, const struct dnsrr *from)
{
    *record = (struct sip_record){.rank = from->type == DNS_TYPE_AAAA};
    if (from->type == DNS_TYPE_NAPTR) {
        record->rank = (uint32_t)from->rdata.naptr.order << 16 | from->rdata.naptr.pref;
        record->transport = transport_of_service(from->rdata.naptr.services);
        return record->transport != SIP_TRANSP_NONE && take_name(record, from->rdata.naptr.replace);
    }
    if (from->type == DNS_TYPE_SRV) {
        record->rank = from->rdata.srv.pri;
        record->weight = from->rdata.srv.weight;
        record->port = from->rdata.srv.port;
        return record->port != 0 && take_name(record, from->rdata.srv.target);
    }
    resolver_address_of(&record->address, from, 0);
    return sa_isset(&record->address, SA_ADDR);
}

/* A total order, so that the result does not depend on how a server happened to list the records. */
static int compare_records(const void *left, const void *right)
{
    const struct sip_record *one = left;
    const struct sip_record *other = right;

    if (one->rank != other->rank)
        return one->rank < other->rank ? -1 : 1;
    if (!one->name)
        return memcmp(&one->address.u, &other->address.u, one->address.len);
    if (one->transport != other->transport)
        return other->transport - one->transport;
    return one->port != other->port ? one->port - other->port : strcasecmp(one->name, other->name);
}

/* RFC 2782: draws one of the records that rank with the first, by weight. Weight 0 comes after all others. */
static size_t draw(const struct sip_record *records, size_t count, uint32_t chance)
{
    size_t peers = 0;
    uint32_t total = 0;

    while (peers < count && records[peers].rank == records[0].rank)
        total += records[peers++].weight;
    if (total == 0)
        return chance % MAX(peers, 1);

    size_t index = 0;
    for (uint32_t rest = chance % total; rest >= records[index].weight; index++)
        rest -= records[index].weight;
    return index;
}

static void order(struct sip_answer *answer, uint16_t type, uint32_t sort_key)
{
    qsort(answer->records, answer->count, sizeof(*answer->records), compare_records);
    for (size_t i = 0; type != DNS_TYPE_NAPTR && i < answer->count; i++) {
        const uint32_t seed[] = {(uint32_t)i, sort_key};
        struct sip_record *rest = &answer->records[i];
        const size_t index = draw(rest, answer->count - i, hash_joaat((const uint8_t *)seed, sizeof(seed)));
        const struct sip_record drawn = rest[index];

        rest[index] = rest[0];
        rest[0] = drawn;
    }
}

static void on_answer(const struct dns_answer *from, void *arg)
{
    struct question *question = arg;
    struct sip_answer *answer = &question->answer;

    *answer = (struct sip_answer){.err = from->err, .exists = from->count > 0};
    if (answer->exists)
        answer->records = mem_zalloc(from->count * sizeof(*answer->records), NULL);
    if (answer->records) {
        for (size_t i = 0; i < from->count; i++)
            answer->count += read_record(&answer->records[answer->count], from->records[i]);
        order(answer, question->type, question->questions->sort_key);
    }
    question->lookup = mem_deref(question->lookup);
    question->questions->answeredh(question->questions->arg);
}

static void destroy_question(void *arg)
{
    struct question *question = arg;

    for (size_t i = 0; i < question->answer.count; i++)
        mem_deref(question->answer.records[i].name);
    mem_deref(question->answer.records);
    mem_deref(question->lookup);
}

static const struct sip_answer *ask(struct sip_questions *questions, const char *name, uint16_t type)
{
    static const struct sip_answer not_asked = {.err = ENOENT};
    const size_t name_size = strlen(name) + 1;
    struct question *question = list_count(&questions->asked) < MAX_QUESTIONS
                                    ? mem_zalloc(sizeof(*question) + name_size, destroy_question)
                                    : NULL;

    if (!question)
        return &not_asked;
    question->questions = questions;
    question->type = type;
    memcpy(question->name, name, name_size);
    list_append(&questions->asked, &question->le, question);

    const int err = type == DNS_TYPE_A ? resolver_ask_addresses(&question->lookup, questions->resolver, name,
                                                                questions->timeout_ms, on_answer, question)
                                       : resolver_ask(&question->lookup, questions->resolver, name, type,
                                                      questions->timeout_ms, on_answer, question);
    question->answer.err = err ? err : EINPROGRESS;
    return &question->answer;
}

const struct sip_answer *sip_questions_get(struct sip_questions *questions, const char *name, uint16_t type)
{
    for (struct le *le = list_head(&questions->asked); le; le = le->next) {
        const struct question *question = le->data;

        if (question->type == type && strcasecmp(question->name, name) == 0)
            return &question->answer;
    }
    return ask(questions, name, type);
}

static void destroy(void *arg)
{
    struct sip_questions *questions = arg;

    list_flush(&questions->asked);
    mem_deref(questions->resolver);
}

int sip_questions_alloc(struct sip_questions **questionsp, struct resolver *resolver, uint32_t sort_key,
                        uint32_t timeout_ms, void (*answeredh)(void *arg), void *arg)
{
    struct sip_questions *questions = mem_zalloc(sizeof(*questions), destroy);

    if (!questions)
        return ENOMEM;
    *questions = (struct sip_questions){.resolver = mem_ref(resolver),
                                        .sort_key = sort_key,
                                        .timeout_ms = timeout_ms,
                                        .answeredh = answeredh,
                                        .arg = arg};
    *questionsp = questions;
    return 0;
}
