/* What every unit test includes: cmocka, the test data's whereabouts and a seeded random source. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* The path of a file in the project. It holds until the next call. */
const char *project_path(const char *relative);

/* The path of a file in the reference data beside the project. Skips the test where that is absent. */
const char *shared_path(const char *relative);

/* The next number of a sequence that depends on the seed alone, so that a failure can be repeated. */
uint32_t seeded_random(uint64_t *seed);
