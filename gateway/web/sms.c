#include "web/sms.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>
#include <strings.h>

#include "base/clock.h"
#include "web/proof.h"

enum {
    TIMEOUT_MS = 10000,
    MAX_ANSWER_SIZE = 64 * 1024,
    MAX_AT_ONCE = 32,
    DAY_S = 24 * 60 * 60,
};

struct sms {
    struct letter letter;
    struct le link;
    struct web_edge *edge;
    char *url;
    char *body;
    char *content_type;
    char *token;
    struct fetch *fetch;
};

struct filling {
    const char *template;
    const char *number;
    const char *text;
    bool is_json; /* or else it is escaped as in a URL */
};

/* All within the GSM alphabet, so that with the link they fit one SMS. None needs escaping in JSON. */
static const char *words_in(const char *language)
{
    static const char *const words[][2] = {
        {"en", "112: open this link to confirm your number."},
        {"hr", "112: otvorite poveznicu za potvrdu svog broja."},
        {"et", "112: oma numbri kinnitamiseks avage link."},
        {"sv", "112: öppna länken för att bekräfta ditt nummer."},
        {"de", "112: Link öffnen, um Ihre Nummer zu bestätigen."},
    };

    for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
        if (strncasecmp(language, words[i][0], 2) == 0 && !isalpha((unsigned char)language[2]))
            return words[i][1];
    }
    return words[0][1];
}

static int print_escaped(struct re_printf *out, const char *text, bool is_json)
{
    int err = 0;

    for (const unsigned char *at = (const unsigned char *)text; *at && !err; at++) {
        const bool is_plain = is_json || (*at < 0x80 && isalnum(*at)) || strchr("-._~", *at);

        err = is_plain ? re_hprintf(out, "%b", at, (size_t)1) : re_hprintf(out, "%%%02X", *at);
    }
    return err;
}

static bool skip(const char **at, const char *mark)
{
    const bool is_there = strncmp(*at, mark, strlen(mark)) == 0;

    *at += is_there ? strlen(mark) : 0;
    return is_there;
}

static int print_filled(struct re_printf *out, void *arg)
{
    const struct filling *filling = arg;
    int err = 0;

    for (const char *at = filling->template; *at && !err;) {
        if (skip(&at, SMS_NUMBER_MARK))
            err = print_escaped(out, filling->number, filling->is_json);
        else if (skip(&at, SMS_TEXT_MARK))
            err = print_escaped(out, filling->text, filling->is_json);
        else
            err = re_hprintf(out, "%b", at++, (size_t)1);
    }
    return err;
}

static void destroy(void *arg)
{
    struct sms *sms = arg;

    list_unlink(&sms->link);
    mem_deref(sms->fetch);
    mem_deref(sms->url);
    mem_deref(sms->body);
    mem_deref(sms->content_type);
    mem_deref(sms->token);
}

static void on_done(const struct fetch_result *result, void *sms)
{
    if (result->err)
        log_warning(NULL, "an SMS was not sent: %s", result->problem.text);
    else if (result->status / 100 != 2)
        log_warning(NULL, "an SMS was not sent: its gateway answered %u", result->status);
    mem_deref(sms);
}

static void start(void *arg)
{
    struct sms *sms = arg;
    struct web_edge *edge = sms->edge;
    const struct fetch_request request = {.url = sms->url,
                                          .accept = "*/*",
                                          .bearer_token = sms->token,
                                          .timeout_ms = TIMEOUT_MS,
                                          .max_body_size = MAX_ANSWER_SIZE,
                                          .content_type = sms->content_type,
                                          .body = sms->body,
                                          .body_size = str_len(sms->body)};
    const int err = list_count(&edge->sending) < MAX_AT_ONCE
                        ? fetch_start(&sms->fetch, edge->options.fetcher, &request, on_done, sms)
                        : EBUSY;

    if (err) {
        log_warning(NULL, "an SMS was not sent: %m", err);
        mem_deref(sms);
        return;
    }
    list_append(&edge->sending, &sms->link, sms);
}

static int compose(struct sms *sms, const struct sms_config *config, const char *number, const char *text)
{
    int err = re_sdprintf(&sms->url, "%H", print_filled, &(struct filling){config->url, number, text, false});

    if (!err && config->token)
        err = str_dup(&sms->token, config->token);
    if (err || !config->body)
        return err;

    struct filling body = {config->body, number, text, !strcasestr(config->content_type, "urlencoded")};
    err = re_sdprintf(&sms->body, "%H", print_filled, &body);
    return err ? err : str_dup(&sms->content_type, config->content_type);
}

int web_sms_send(struct web_edge *edge, const struct web_config *config, const char *digits,
                 const char *language)
{
    struct sms *sms = mem_zalloc(sizeof(*sms), destroy);
    char number[PROOF_DIGITS_SIZE + 1];
    char proof[PROOF_SIZE];
    char *text = NULL;

    (void)re_snprintf(number, sizeof(number), "+%s", digits);
    proof_make(proof, digits, clock_unix_ms() / 1000 + (int64_t)(config->sms.valid_days * DAY_S),
               config->sms.secret);

    int err =
        sms ? re_sdprintf(&text, "%s %s/#confirm=%s", words_in(language), config->public_url, proof) : ENOMEM;
    if (!err)
        err = compose(sms, &config->sms, number, text);
    mem_deref(text);
    if (err) {
        mem_deref(sms);
        return err;
    }
    sms->edge = edge;
    mailbox_post(edge->mailbox, &sms->letter, start, sms);
    return 0;
}
