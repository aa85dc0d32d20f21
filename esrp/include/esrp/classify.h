/* What kind of call is this, and from whom? */
#pragma once

#include "base/libre.h"
#include "base/problem.h"

/* The called numbers that mean something beyond 112. Freed with mem_deref(). */
struct number_plan;

int number_plan_alloc(struct number_plan **planp);
int number_plan_add_builtin(struct number_plan *plan, const char *name, struct problem *problem);

/* In `pattern`, X is any digit, M a digit of the municipality code and * any rest. The first match counts. */
int number_plan_add(struct number_plan *plan, const char *pattern, const char *service_urn, bool test,
                    struct problem *problem);

/* What the vehicle's data says, which comes after the Request-URI and To. */
struct vehicle_hint {
    bool present;  /* an MSD came, readable or not */
    bool readable; /* and so the flags below hold */
    bool automatic;
    bool test;
};

struct classification {
    char service[128];      /* a service URN in lower case; in the test tree for a test */
    char municipality[16];  /* empty if none was dialled */
    char disagreement[160]; /* empty, or how the Request-URI, To and the MSD contradict each other */
    bool ecall;
    bool test;
};

/* Never fails: what matches nothing is a call to urn:service:sos. `plan` may be NULL. */
void classify_call(struct classification *result, const struct sip_msg *invite,
                   const struct number_plan *plan, const struct vehicle_hint *vehicle);

enum {
    PHONE_NUMBER_SIZE = 33, /* twice the longest E.164 number, which leaves room for routing prefixes */
};

/* The number in the Request-URI: digits with an optional +. Returns false if it holds none. */
bool called_number_read(char number[PHONE_NUMBER_SIZE], const struct sip_msg *invite);

/* Freed with mem_deref(). The texts are the peer's own, and need escaping wherever they go. */
struct caller_identity {
    char *number;  /* digits with an optional +, or NULL */
    char *name;    /* or NULL */
    char *uri;     /* where the number stood, or else From's */
    bool asserted; /* the number is from P-Asserted-Identity */
    bool privacy;  /* the caller asked to be withheld */
};

int caller_identity_read(struct caller_identity **callerp, const struct sip_msg *invite);
