/* A read that runs on the reader thread, so that whoever asks never waits for the disk. */
#pragma once

#include "journal/disk/database.h"
#include "journal/spool.h"

enum query_state {
    QUERY_WAITING,
    QUERY_RUNNING,
    QUERY_DONE,
    QUERY_ABANDONED, /* while it ran; the reader frees it */
};

/* The first member of a malloc'd struct that holds the question and the answer. */
struct query {
    struct spool *spool;
    void (*run)(struct query *query, struct database *database);
    void (*clear)(struct query *query); /* frees what the struct holds */
    struct bell done;

    struct le link;
    enum query_state state;
    int error;
};

/* Fails the query at once if the reader is known to hang. */
void query_start(struct query *query);

/* EINPROGRESS, or the outcome. Only then may the answer be touched. */
int query_poll(struct query *query);

/* At any time. The bell does not ring afterwards. */
void query_free(struct query *query);
