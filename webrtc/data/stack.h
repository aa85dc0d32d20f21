/*
 * usrsctp has one state and one clock for the whole process, and its timers send for any association on
 * whichever thread runs them. So every call into it is made under one lock, and what it sends waits in a link
 * until the thread that owns the link takes it.
 */
#pragma once

#include "packets.h"

/* Its address is also its AF_CONN address. */
struct webrtc_link;

/* Once for the process. */
void webrtc_stack_prepare(void);

void webrtc_stack_lock(void);
void webrtc_stack_unlock(void);

/* These two under the lock. `wake` is started with `on_wake` when a timer has left packets in the link. */
struct webrtc_link *webrtc_link_open(struct tmr *wake, tmr_h *on_wake, void *arg);
void webrtc_link_close(struct webrtc_link *link);

/* Not under the lock. */
void webrtc_link_drain(struct webrtc_link *link, webrtc_packet_h *send, void *arg);
