#include "simulator/line_terms.h"

#include <errno.h>
#include <math.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    MAX_TERM_SIZE = 40,
};

enum value_kind {
    FLAG,
    NUMBER,
    CODEC,
};

struct term {
    const char *name;
    enum value_kind kind;
    size_t offset;
    double least, most;
    const char *unit;
};

#define AT(field) offsetof(struct line_terms, field)

static const struct term known_terms[] = {
    {"dtx", FLAG, AT(dtx), 0, 0, NULL},
    {"fer", NUMBER, AT(erased_percent), 0, 100, "percent"},
    {"burst", NUMBER, AT(burst_frames), 1, 500, "frames"},
    {"tandem", CODEC, AT(tandem), 0, 0, NULL},
    {"snr", NUMBER, AT(snr_db), -30, 90, "dB"},
    {"gain", NUMBER, AT(gain_db), -60, 60, "dB"},
    {"inv", FLAG, AT(inverted), 0, 0, NULL},
    {"dlinv", FLAG, AT(downlink_inverted), 0, 0, NULL},
    {"rtploss", NUMBER, AT(lost_percent), 0, 100, "percent"},
    {"drift", NUMBER, AT(drift_ppm), -5000, 5000, "parts per million"},
    {"slip", NUMBER, AT(slips_per_s), 0, 50, "times a second"},
    {"jb", NUMBER, AT(steps_per_s), 0, 50, "times a second"},
    {"alaw", FLAG, AT(alaw), 0, 0, NULL},
    {"delay", NUMBER, AT(delay_ms), 0, LINE_MAX_DELAY_MS, "milliseconds"},
};

enum {
    TERM_COUNT = sizeof(known_terms) / sizeof(known_terms[0]),
};

struct reading {
    struct line_terms *terms;
    struct problem *problem;
    bool has_codec;
    bool seen[TERM_COUNT];
};

static int read_value(const struct reading *reading, const struct term *term, const char *value)
{
    void *field = (char *)reading->terms + term->offset;

    if (term->kind == FLAG) {
        *(bool *)field = true;
        return value ? problem_set(reading->problem, EINVAL, "the term '%s' takes no value", term->name) : 0;
    }
    if (term->kind == CODEC) {
        if (value && line_codec_find(field, value))
            return 0;
        return problem_set(reading->problem, EINVAL, "the term '%s' takes a codec, as in %s=gsmfr: %s",
                           term->name, term->name, LINE_CODEC_NAMES);
    }

    char *end = NULL;
    double number = value ? strtod(value, &end) : NAN;

    if (end == value || *end || !(number >= term->least && number <= term->most))
        return problem_set(reading->problem, EINVAL,
                           "the term '%s' takes a number from %g to %g (%s), not '%s'", term->name,
                           term->least, term->most, term->unit, value ? value : "");
    *(double *)field = number;
    return 0;
}

static int read_term(struct reading *reading, char *name)
{
    if (line_codec_find(&reading->terms->codec, name)) {
        if (reading->has_codec)
            return problem_set(reading->problem, EINVAL, "'%s' is a second codec; write tandem=%s", name,
                               name);
        reading->has_codec = true;
        return 0;
    }

    char *value = strchr(name, '=');

    if (value)
        *value++ = '\0';
    for (size_t i = 0; i < TERM_COUNT; i++) {
        if (strcasecmp(name, known_terms[i].name) != 0)
            continue;
        if (reading->seen[i])
            return problem_set(reading->problem, EINVAL, "the term '%s' is given twice", name);
        reading->seen[i] = true;
        return read_value(reading, &known_terms[i], value);
    }
    return problem_set(reading->problem, EINVAL,
                       "'%s' is not a term of a line. The codecs are %s; the others are dtx, fer=, burst=, "
                       "tandem=, snr=, gain=, inv, dlinv, rtploss=, drift=, slip=, jb=, alaw and delay=",
                       name, LINE_CODEC_NAMES);
}

/* A term that would do nothing is a mistake: the user would believe in a test that never ran. */
static int check_together(const struct line_terms *terms, struct problem *problem)
{
    if (terms->dtx && !line_codec_is_amr(terms->codec) && !line_codec_is_amr(terms->tandem))
        return problem_set(problem, EINVAL, "the term 'dtx' needs an AMR codec, such as amr12.2");
    if (terms->erased_percent > 0 && terms->codec == LINE_PCM)
        return problem_set(problem, EINVAL, "the term 'fer' needs a speech codec; without one, use rtploss");
    if (terms->burst_frames > 0 && terms->erased_percent == 0)
        return problem_set(problem, EINVAL, "the term 'burst' needs fer, as in fer=5,burst=3");

    /* At least one good frame lies between two bursts. */
    double most_percent = 100 * terms->burst_frames / (terms->burst_frames + 1);

    if (terms->burst_frames > 0 && terms->erased_percent > most_percent)
        return problem_set(problem, EINVAL, "with burst=%g, 'fer' can be at most %g", terms->burst_frames,
                           floor(most_percent));
    return 0;
}

int line_terms_parse(struct line_terms *terms, const char *text, struct problem *problem)
{
    static const char separators[] = ", \t\r\n";
    struct reading reading = {.terms = terms, .problem = problem};

    *terms = (struct line_terms){.snr_db = INFINITY, .delay_ms = -1};
    while (*(text += strspn(text, separators))) {
        char term[MAX_TERM_SIZE + 1] = "";
        size_t size = strcspn(text, separators);

        if (size > MAX_TERM_SIZE)
            return problem_set(problem, EINVAL, "the term '%.20s...' is longer than %d characters", text,
                               MAX_TERM_SIZE);
        memcpy(term, text, size);
        text += size;

        int err = read_term(&reading, term);

        if (err)
            return err;
    }
    return check_together(terms, problem);
}
