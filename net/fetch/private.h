#pragma once

#include <curl/curl.h>

#include "base/libre.h"
#include "net/fetch.h"

/* fetcher.c. A handle's CURLOPT_PRIVATE is its fetch. */
int fetcher_add(struct fetcher *fetcher, CURL *curl);
void fetcher_remove(struct fetcher *fetcher, CURL *curl);

/* fetch.c */
void fetch_finish(struct fetch *fetch, CURLcode code);
