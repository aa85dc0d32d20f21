/* One request while it is being answered. All of this belongs to the answering thread. */
#pragma once

#include "ecrf/service.h"
#include "lost_server/edition.h"
#include "lost_server/errand.h"
#include "lost_server/shelf.h"

/* What inquiries share. */
struct lost_desk {
    struct edition *edition;
    struct shelf *shelf;
    struct lost_client *client;
    struct list waiting; /* inquiries that have been passed on */
};

struct inquiry {
    struct le link;
    struct lost_desk *desk;
    struct edition *edition; /* the one that it began with */
    struct errand *errand;
    struct lost_request *request;
    struct service_chain services; /* none if the request names no service that we could know */
    bool border_only;              /* the client may learn nothing of what is inside */
    struct lost_query *query;
};

/* inquiry.c. Finishes the errand, now or later. */
void lost_desk_serve(struct lost_desk *desk, struct errand *errand);

/* Each function below ends the inquiry, now or later, so that its caller must not use it again. */

/* inquiry.c. The first sends a response as it is; the second adds our name, the path and the location's id.
 */
void inquiry_relay(struct inquiry *inquiry, const struct lost_response *response);
void inquiry_respond(struct inquiry *inquiry, struct lost_response *response);
void inquiry_refuse(struct inquiry *inquiry, enum lost_code code, const char *message);

/* inquiry.c. Answers for a place that no one else has an area for. False, with the inquiry alive, if it
 * cannot. */
bool inquiry_try_last_resort(struct inquiry *inquiry);

/* mapping.c. Only a match that `holds` the place has a boundary. */
void mapping_answer(struct inquiry *inquiry, const struct atlas_match *match, bool holds);
void mapping_answer_by_default(struct inquiry *inquiry);
void mapping_answer_boundary(struct inquiry *inquiry);

/* services.c. The second returns false, with the inquiry alive, if no area of ours lists any there. */
void services_answer(struct inquiry *inquiry);
bool services_try_by_location(struct inquiry *inquiry);

/* referral.c. The second returns false, with the inquiry alive, if there is no server to refer to. */
void referral_to_domain(struct inquiry *inquiry, const char *domain);
bool referral_try_upstream(struct inquiry *inquiry);
