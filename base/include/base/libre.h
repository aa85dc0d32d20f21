/* libre's headers. Include this and never <re.h>: libre's JSON names collide with jansson's. */
#pragma once

#define JSON_STRING RE_JSON_STRING
#define JSON_NULL   RE_JSON_NULL
#include <re.h>
#undef JSON_STRING
#undef JSON_NULL
