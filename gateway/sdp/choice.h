/* Which formats we offer, send and receive. Private to this folder. */
#pragma once

#include "sdp/description.h"

/* Fills the receive formats with those in use, and then with the rest of `codec_set`. */
void choose_offer(struct media_terms *terms, unsigned codec_set, const struct description *peer);

/* Replaces the send formats with one for speech, and the events that go with it. */
void choose_from_offer(struct media_terms *terms, const struct description *offer);

/* The same, given our offer in the receive formats, which it adds to. False if they share no speech. */
bool choose_from_answer(struct media_terms *terms, const struct description *answer);
