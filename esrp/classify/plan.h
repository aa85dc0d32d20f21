/* Looks a called number up in a number plan. */
#pragma once

#include "classify/service.h"
#include "esrp/classify.h"

enum {
    MUNICIPALITY_SIZE = sizeof(((struct classification *)NULL)->municipality),
};

/* What a called URI stands for. */
struct dialled {
    struct service service;
    char municipality[MUNICIPALITY_SIZE];
};

/* `plan` may be NULL. `dialled` is written only on a match. */
bool number_plan_match(struct dialled *dialled, const struct number_plan *plan, const char *number);
