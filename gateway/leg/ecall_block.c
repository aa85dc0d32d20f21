#include "leg/ecall_block.h"

#include <string.h>

#include "ecall/control.h"

const struct info_package ecall_package = {ECALL_INFO_PACKAGE, ECALL_MSD_TYPE ", " ECALL_CONTROL_TYPE};

static const struct leg_extras *make_block(struct ecall_block *block, const struct body_draft *part,
                                           const char *purpose, const char *domain)
{
    /* The brackets of an IPv6 address would need escaping in the cid: URL. */
    (void)re_snprintf(block->content_id, sizeof(block->content_id), "%016llx@%s",
                      (unsigned long long)rand_u64(), domain[0] == '[' ? "ng112.invalid" : domain);
    (void)re_snprintf(block->call_info, sizeof(block->call_info), "Call-Info: <cid:%s>;purpose=%s\r\n",
                      block->content_id, purpose);
    block->part = *part;
    block->part.content_id = block->content_id;
    block->extras = (struct leg_extras){block->call_info, &block->part, 1};
    return &block->extras;
}

const struct leg_extras *ecall_block_of_control(struct ecall_block *block, const char *xml,
                                                const char *domain)
{
    const struct body_draft part = {
        .type = ECALL_CONTROL_TYPE, .disposition = "by-reference", .content = {xml, strlen(xml)}};

    return make_block(block, &part, ECALL_CONTROL_PURPOSE, domain);
}

const struct leg_extras *ecall_block_of_msd(struct ecall_block *block, const struct pl *msd,
                                            const char *domain)
{
    const struct body_draft part = {
        .type = ECALL_MSD_TYPE, .disposition = "by-reference;handling=optional", .content = *msd};

    return make_block(block, &part, ECALL_MSD_PURPOSE, domain);
}
