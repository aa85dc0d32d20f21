#include "asn1_runtime.h"

pthread_mutex_t asn1_runtime_lock = PTHREAD_MUTEX_INITIALIZER;
