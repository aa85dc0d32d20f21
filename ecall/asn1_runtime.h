/* The generated code writes to its type descriptors whenever it is used, so every use holds this lock. */
#pragma once

#include <pthread.h>

extern pthread_mutex_t asn1_runtime_lock;
