/* A stream's counters while they are counted: the media thread writes them, and any thread may read. */
#pragma once

#include <stdatomic.h>
#include <stdint.h>

struct live_counters {
    _Atomic uint64_t packets_received;
    _Atomic uint64_t audible_packets_received;
    _Atomic uint64_t packets_sent;
    _Atomic uint64_t packets_from_strangers;
    _Atomic uint64_t last_heard_ms;
};

static inline void counter_set(_Atomic uint64_t *counter, uint64_t value)
{
    atomic_store_explicit(counter, value, memory_order_release);
}

/* With one writer there is no need to lock the bus. */
static inline void counter_raise(_Atomic uint64_t *counter)
{
    counter_set(counter, atomic_load_explicit(counter, memory_order_relaxed) + 1);
}
