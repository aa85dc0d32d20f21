/* What an INVITE tells the rules. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "esrp/header.h"
#include "policy/policy.h"

enum {
    MAX_LANGUAGES = 16,
    LONGEST_TAG = 35, /* RFC 5646 §4.4.1 */

    /* Accept-Language has from 1 to 1000, by its q. */
    WEIGHT_OF_HLANG = 2000,
    WEIGHT_OF_CONTENT = -1,
    WEIGHT_OF_SDP_LANG = -2,
};

/* The heaviest first. */
struct languages {
    struct {
        struct pl tag;
        int weight;
    } items[MAX_LANGUAGES + 1];
    size_t count;
};

static bool is_tag(const struct pl *tag)
{
    for (size_t i = 0; i < tag->l; i++) {
        if (!isalnum((unsigned char)tag->p[i]) && tag->p[i] != '-')
            return false;
    }
    return tag->l > 0 && tag->l <= LONGEST_TAG;
}

static void add_language(struct languages *languages, struct pl tag, int weight)
{
    size_t place = languages->count;

    if (!is_tag(&tag))
        return;
    for (; place > 0 && languages->items[place - 1].weight < weight; place--)
        languages->items[place] = languages->items[place - 1];
    languages->items[place].tag = tag;
    languages->items[place].weight = weight;
    languages->count = MIN(languages->count + 1, MAX_LANGUAGES);
}

/* Takes what stands before the next separator, and all separators behind it. */
static struct pl take_word(struct pl *text, const char *separators)
{
    struct pl word = {text->p, 0};

    while (word.l < text->l && !strchr(separators, text->p[word.l]))
        word.l++;
    pl_advance(text, (ssize_t)word.l);
    while (text->l > 0 && strchr(separators, text->p[0]))
        pl_advance(text, 1);
    return word;
}

static bool on_accepted_language(const struct pl *value, void *languages)
{
    struct pl rest = *value;
    struct pl parameter;
    char quality[8] = "1";

    if (header_parameter(&parameter, value, "q"))
        (void)pl_strcpy(&parameter, quality, sizeof(quality));

    const double weight = strtod(quality, NULL);
    if (weight > 0)
        add_language(languages, take_word(&rest, "; \t"), (int)(MIN(weight, 1) * 1000));
    return false;
}

static bool on_content_language(const struct pl *value, void *languages)
{
    add_language(languages, *value, WEIGHT_OF_CONTENT);
    return false;
}

/* "audio 5004 RTP/AVP 8". Port 0 offers nothing. */
static unsigned offered_medium(struct pl description, bool bundles)
{
    const struct pl name = take_word(&description, " \t");
    const struct pl port = take_word(&description, " \t/");

    /* In a BUNDLE, port 0 may mean that the stream shares another's (RFC 8843 §7.1.1). */
    if (pl_u32(&port) == 0 && !bundles)
        return 0;
    for (unsigned i = 0; call_media_names[i]; i++) {
        if (pl_strcasecmp(&name, call_media_names[i]) == 0)
            return 1U << i;
    }

    /* MSRP, or a browser's data channel. */
    const bool is_sctp = memmem(description.p, description.l, "DTLS/SCTP", strlen("DTLS/SCTP")) != NULL;
    return pl_strcasecmp(&name, "message") == 0 || is_sctp ? CALL_HAS_TEXT : 0;
}

/* RFC 8373 has the languages that the caller wants to use, and RFC 8866 §6.12 the session's. */
static void read_attribute(struct languages *languages, struct pl attribute)
{
    const struct pl name = take_word(&attribute, ": \t");
    const bool is_wish = pl_strcasecmp(&name, "hlang-send") == 0 || pl_strcasecmp(&name, "hlang-recv") == 0;

    while ((is_wish || pl_strcasecmp(&name, "lang") == 0) && attribute.l > 0)
        add_language(languages, take_word(&attribute, " \t,*"),
                     is_wish ? WEIGHT_OF_HLANG : WEIGHT_OF_SDP_LANG);
}

static unsigned read_offer(struct languages *languages, struct pl sdp)
{
    const bool bundles = sdp.l > 0 && memmem(sdp.p, sdp.l, "a=bundle-only", strlen("a=bundle-only"));
    unsigned media = 0;

    while (sdp.l > 0) {
        struct pl line = take_word(&sdp, "\r\n");
        const struct pl type = take_word(&line, "=");

        if (pl_strcmp(&type, "m") == 0)
            media |= offered_medium(line, bundles);
        else if (pl_strcmp(&type, "a") == 0)
            read_attribute(languages, line);
    }
    return media;
}

static void write_languages(char *text, size_t size, const struct languages *languages)
{
    size_t used = 0;

    text[0] = '\0';
    for (size_t i = 0; i < languages->count; i++) {
        const struct pl *tag = &languages->items[i].tag;
        size_t first = 0;

        while (pl_casecmp(&languages->items[first].tag, tag) != 0)
            first++;
        if (first == i && used + 1 + tag->l < size)
            used +=
                (size_t)snprintf(text + used, size - used, "%s%.*s", used ? "," : "", (int)tag->l, tag->p);
    }
}

void call_facts_read_invite(struct call_facts *facts, const struct sip_msg *invite, const struct body *body)
{
    const struct body_part *offer = body ? body_find_type(body, "application/sdp", NULL) : NULL;
    struct languages languages = {0};

    facts->trunk = invite->src;

    /* Without an offer we make one, of audio. */
    facts->media = offer ? read_offer(&languages, offer->content) : CALL_HAS_AUDIO;
    (void)header_each(invite, "Accept-Language", on_accepted_language, &languages);
    (void)header_each(invite, "Content-Language", on_content_language, &languages);
    write_languages(facts->languages, sizeof(facts->languages), &languages);
}
