#include "lost_server/lost_server.h"

int lost_server_start(struct lost_server **serverp, struct config *config, struct atlas *atlas,
                      struct problem *problem)
{
    (void)config;
    (void)atlas;
    (void)problem;
    *serverp = NULL;
    return 0;
}

void lost_server_reconfigure(struct lost_server *server, struct config *config, struct atlas *atlas)
{
    (void)server;
    (void)config;
    (void)atlas;
}

const struct sa *lost_server_address(const struct lost_server *server)
{
    (void)server;
    return NULL;
}
