/* Where a call can be sent. */
#pragma once

enum destination_kind {
    DESTINATION_PBX,
    DESTINATION_NG112,
    DESTINATION_CONSOLE,
};

struct destination_config {
    const char *uri;  /* NULL where a destination is optional and was left out */
    const char *name; /* NULL if left out */
    enum destination_kind kind;
};

/* Why calls cannot be sent to this URI, or NULL if they can. For a template that has been filled in. */
const char *config_check_destination_uri(const char *uri);

/* "pbx", "ng112" or "console". */
const char *destination_kind_name(enum destination_kind kind);
