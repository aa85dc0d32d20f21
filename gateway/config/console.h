/* The section console: the call takers' page. */
#pragma once

struct console_config {
    const char *users;
};
