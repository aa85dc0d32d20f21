/*
 * libnice and libsrtp2, loaded at first need. They bring GLib, GnuTLS, libsoup and NSS along, which would
 * cost every gateway megabytes of resident memory if they were linked.
 */
#pragma once

#include <nice/agent.h>
#include <srtp2/srtp.h>

#include "base/problem.h"

// clang-format off
#define WEBRTC_NICE_FUNCTIONS(X) \
    X(g_main_context_acquire) \
    X(g_main_context_iteration) \
    X(g_main_context_new) \
    X(g_main_context_prepare) \
    X(g_main_context_query) \
    X(g_main_context_release) \
    X(g_main_context_unref) \
    X(g_object_set) \
    X(g_object_unref) \
    X(g_ptr_array_unref) \
    X(g_signal_connect_data) \
    X(g_socket_get_fd) \
    X(nice_address_copy_to_sockaddr) \
    X(nice_address_set_from_sockaddr) \
    X(nice_agent_add_local_address) \
    X(nice_agent_add_stream) \
    X(nice_agent_attach_recv) \
    X(nice_agent_gather_candidates) \
    X(nice_agent_get_sockets) \
    X(nice_agent_new_full) \
    X(nice_agent_restart_stream) \
    X(nice_agent_send) \
    X(nice_agent_set_local_credentials) \
    X(nice_agent_set_port_range) \
    X(nice_agent_set_remote_credentials) \
    X(nice_agent_set_stream_tos)

#define WEBRTC_SRTP_FUNCTIONS(X) \
    X(srtp_create) \
    X(srtp_crypto_policy_set_aes_gcm_128_16_auth) \
    X(srtp_crypto_policy_set_rtp_default) \
    X(srtp_dealloc) \
    X(srtp_init) \
    X(srtp_protect) \
    X(srtp_protect_rtcp) \
    X(srtp_unprotect) \
    X(srtp_unprotect_rtcp)
// clang-format on

#define WEBRTC_POINTER_TO(function) __typeof__(function) *(function);

struct webrtc_libraries {
    WEBRTC_NICE_FUNCTIONS(WEBRTC_POINTER_TO)
    WEBRTC_SRTP_FUNCTIONS(WEBRTC_POINTER_TO)
};

extern struct webrtc_libraries webrtc_lib;

int webrtc_libraries_load(struct problem *problem);
