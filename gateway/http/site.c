/* Which form of a file a request gets, and with which headers. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "http/site_private.h"

static const char *const encoding_names[SITE_ENCODING_COUNT] = {
    [SITE_BROTLI] = "br", [SITE_GZIP] = "gzip", [SITE_PLAIN] = "identity"};

static const char *type_of(const char *path)
{
    static const char *const types[][2] = {
        {".html", "text/html; charset=utf-8"},
        {".js", "text/javascript; charset=utf-8"},
        {".mjs", "text/javascript; charset=utf-8"},
        {".css", "text/css; charset=utf-8"},
        {".txt", "text/plain; charset=utf-8"},
        {".json", "application/json"},
        {".webmanifest", "application/manifest+json"},
        {".svg", "image/svg+xml"},
        {".png", "image/png"},
        {".jpg", "image/jpeg"},
        {".webp", "image/webp"},
        {".ico", "image/x-icon"},
        {".woff2", "font/woff2"},
        {".wav", "audio/wav"},
        {".mp3", "audio/mpeg"},
    };

    for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
        if (str_casecmp(strrchr(path, '.'), types[i][0]) == 0)
            return types[i][1];
    }
    return "application/octet-stream";
}

static const struct site_file *find(const struct site *site, const char *path)
{
    const size_t length = strlen(path);
    const char *rest = length > 0 && path[length - 1] == '/' ? "index.html" : "";

    for (const struct le *link = site->files.head; link; link = link->next) {
        const struct site_file *file = link->data;

        if (strncmp(file->path, path, length) == 0 && strcmp(file->path + length, rest) == 0)
            return file;
    }
    return NULL;
}

/* RFC 9110 §12.5.3 */
static bool accepts(const char *list, const char *name)
{
    for (const char *item = list; *item; item += strcspn(item, ",")) {
        item += strspn(item, ", \t");

        const size_t length = strcspn(item, ",; \t");
        const char *weight = memchr(item, '=', strcspn(item, ","));
        if (length == strlen(name) && strncasecmp(item, name, length) == 0)
            return !weight || strtod(weight + 1, NULL) > 0;
    }
    return false;
}

static enum site_encoding choose_encoding(const struct site_file *file, const char *accepted)
{
    enum site_encoding encoding = 0;

    while (encoding != SITE_PLAIN && !(file->bytes[encoding] && accepts(accepted, encoding_names[encoding])))
        encoding++;
    return encoding;
}

/* Safari before 15.4 does not count a WebSocket to the page's own host as 'self'. */
static int print_own_sockets(struct re_printf *out, void *arg)
{
    const char *host = arg;
    const size_t length = strspn(host, "abcdefghijklmnopqrstuvwxyz0123456789.-:");

    return length > 0 && length < 256 && !host[length] ? re_hprintf(out, " wss://%s", host) : 0;
}

static void set_security_headers(struct http_exchange *exchange, const struct site_sources *sources)
{
    const char *images = sources ? sources->images : NULL;
    const char *connections = sources ? sources->connections : NULL;
    char *policy = NULL;

    (void)re_sdprintf(&policy,
                      "default-src 'none'; script-src 'self'; style-src 'self'; font-src 'self'; "
                      "manifest-src 'self'; worker-src 'self'; media-src 'self' blob:; "
                      "img-src 'self' data:%s%s; connect-src 'self'%H%s%s; "
                      "base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
                      images ? " " : "", images ? images : "", print_own_sockets,
                      http_header(exchange, HTTP_HEADER_HOST), connections ? " " : "",
                      connections ? connections : "");
    http_set_header(exchange, "Content-Security-Policy", policy ? policy : "default-src 'none'");
    http_set_header(exchange, "Permissions-Policy", "camera=(self), microphone=(self), geolocation=(self)");
    http_set_header(exchange, "Cross-Origin-Opener-Policy", "same-origin");
    http_set_header(exchange, "Cross-Origin-Resource-Policy", "same-origin");
    http_set_header(exchange, "Referrer-Policy", "strict-origin"); /* public tile servers ask for one */
    http_set_header(exchange, "X-Frame-Options", "DENY");
    if (http_server_has_tls(http_server_of(exchange)))
        http_set_header(exchange, "Strict-Transport-Security", "max-age=31536000");
    mem_deref(policy);
}

/* A bundler's name such as app-5T3KQX2B.js changes with the content. */
static bool has_hash_in_name(const char *path)
{
    const char *dash = strrchr(path, '-');
    const size_t length = dash ? strspn(dash + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567") : 0;

    return length >= 8 && dash[1 + length] == '.';
}

bool site_respond(const struct site *site, struct http_exchange *exchange, const char *path,
                  const struct site_sources *sources)
{
    const struct site_file *file = site ? find(site, path) : NULL;
    char tag[64];

    if (!file)
        return false;
    if (strcmp(http_method(exchange), "GET") != 0) {
        http_set_header(exchange, "Allow", "GET, HEAD");
        http_respond_problem(exchange, 405, "A page can only be read.");
        return true;
    }

    const enum site_encoding encoding =
        choose_encoding(file, http_header(exchange, HTTP_HEADER_ACCEPT_ENCODING));
    (void)re_snprintf(tag, sizeof(tag), "\"%s-%s\"", file->digest, encoding_names[encoding]);
    http_set_header(exchange, "ETag", tag);
    http_set_header(exchange, "Vary", "Accept-Encoding");
    http_set_header(exchange, "Cache-Control",
                    has_hash_in_name(file->path) ? "max-age=31536000, immutable" : "no-cache");
    if (encoding != SITE_PLAIN)
        http_set_header(exchange, "Content-Encoding", encoding_names[encoding]);
    set_security_headers(exchange, sources);
    http_respond_lasting(exchange, strstr(http_header(exchange, HTTP_HEADER_IF_NONE_MATCH), tag) ? 304 : 200,
                         type_of(file->path), file->bytes[encoding], file->sizes[encoding]);
    return true;
}
