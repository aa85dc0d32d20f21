/* A folder of built pages, served from memory. */
#pragma once

#include "http/http.h"

/* Never changed once loaded, so any thread may serve it. mem_deref() it after the server that does. */
struct site;

/* What a page may load beside its own files, such as "https://tiles.example". Each may be NULL. */
struct site_sources {
    const char *images;
    const char *connections;
};

/* Reads share/ng112/web/`name` beside the program, or beside its bin/. ENOENT if that has not been built. */
int site_load(struct site **sitep, const char *name, struct problem *problem);
int site_load_folder(struct site **sitep, const char *folder, struct problem *problem);

/*
 * Answers with the file at `path`, which begins with a slash; a folder's is its index.html. Returns false,
 * having sent nothing, if there is no such file or `site` is NULL. `sources` may be NULL.
 */
bool site_respond(const struct site *site, struct http_exchange *exchange, const char *path,
                  const struct site_sources *sources);
