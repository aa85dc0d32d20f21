/* Puts an MSD or a control block into a leg's message, as RFC 8147 §6 wants it. */
#pragma once

#include "leg/leg.h"

extern const struct info_package ecall_package;

/* Room for the result, which also borrows the content. */
struct ecall_block {
    char content_id[320];
    char call_info[400];
    struct body_draft part;
    struct leg_extras extras;
};

/* `domain` ends the new Content-ID. */
const struct leg_extras *ecall_block_of_control(struct ecall_block *block, const char *xml,
                                                const char *domain);
const struct leg_extras *ecall_block_of_msd(struct ecall_block *block, const struct pl *msd,
                                            const char *domain);
