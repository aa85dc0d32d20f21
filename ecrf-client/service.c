#include "ecrf/service.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define TEST_PREFIX "test."
#define TEST_SUFFIX ".test"

enum {
    LABELS_SIZE = SERVICE_URN_SIZE - sizeof(SERVICE_PREFIX TEST_PREFIX) + 1,
};

/* Copies the labels of the real service. Returns whether the URN marks a test, at either end. */
static bool read_labels(char labels[LABELS_SIZE], const char *urn)
{
    const bool is_service = urn && strncasecmp(urn, SERVICE_PREFIX, strlen(SERVICE_PREFIX)) == 0;
    const char *rest = is_service ? urn + strlen(SERVICE_PREFIX) : "sos";
    const bool test_first = strncasecmp(rest, TEST_PREFIX, strlen(TEST_PREFIX)) == 0;
    size_t length = 0;
    size_t dots = 0;

    for (rest += test_first ? strlen(TEST_PREFIX) : 0; *rest && length < LABELS_SIZE - 1; rest++) {
        if (*rest == '.' && ++dots == SERVICE_MAX_LABELS)
            break;
        labels[length++] = (char)tolower((unsigned char)*rest);
    }
    labels[length] = '\0';

    char *last = strrchr(labels, '.');
    const bool test_last = last && strcmp(last, TEST_SUFFIX) == 0;
    if (test_last)
        *last = '\0';
    return test_first || test_last;
}

static void add_with_parents(struct service_chain *chain, const char *prefix, const char *labels)
{
    for (size_t length = strlen(labels); length > 0; length--) {
        if (labels[length] == '\0' || labels[length] == '.')
            (void)snprintf(chain->urns[chain->count++], SERVICE_URN_SIZE, "%s%.*s", prefix, (int)length,
                           labels);
    }
}

void service_chain_of(struct service_chain *chain, const char *urn)
{
    char labels[LABELS_SIZE] = "";

    chain->count = 0;
    chain->urns[0][0] = '\0';
    if (read_labels(labels, urn))
        add_with_parents(chain, SERVICE_PREFIX TEST_PREFIX, labels);
    add_with_parents(chain, SERVICE_PREFIX, labels);
}
