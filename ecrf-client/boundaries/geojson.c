/*
 * Walks a GeoJSON file. jansson's tree takes ten times the room of the text, so the outermost object is
 * stepped through here, and jansson is given one feature at a time.
 */
#include "boundaries/geojson.h"

#include <errno.h>
#include <string.h>

#include "base/file.h"
#include "base/libre.h"

enum {
    MAX_FILE_SIZE = 256 * 1024 * 1024,
};

struct walk {
    struct boundaries *boundaries;
    const char *path;
    boundaries_warning_h *warningh;
    void *arg;
    struct problem *problem;

    const char *cursor;
    const char *end;
    unsigned line;
    size_t feature_count;
};

static void advance(struct walk *walk, size_t size)
{
    for (const char *end = walk->cursor + size; walk->cursor < end; walk->cursor++)
        walk->line += *walk->cursor == '\n';
}

/* The next character that is not white space; NUL at the end. */
static char peek(struct walk *walk)
{
    advance(walk, strspn(walk->cursor, " \t\n"));
    return *walk->cursor;
}

static bool take(struct walk *walk, char expected)
{
    if (peek(walk) != expected)
        return false;
    advance(walk, 1);
    return true;
}

static int bad_json(struct walk *walk, const char *expected)
{
    return problem_set(walk->problem, EINVAL, "%s:%u: not valid JSON: %s expected%s", walk->path, walk->line,
                       expected, *walk->cursor ? "" : ", but the file ends");
}

static int read_value(json_t **valuep, struct walk *walk)
{
    json_error_t error;

    *valuep = json_loadb(walk->cursor, (size_t)(walk->end - walk->cursor),
                         JSON_DECODE_ANY | JSON_DISABLE_EOF_CHECK, &error);
    if (!*valuep)
        return problem_set(walk->problem, EINVAL, "%s:%u: not valid JSON: %s", walk->path,
                           walk->line + (unsigned)MAX(error.line, 1) - 1, error.text);
    advance(walk, (size_t)error.position);
    return 0;
}

/* With its name in JSON's quotes, which leave no line break in a message. */
static char *label_of(const json_t *properties, size_t number)
{
    static const char *const keys[] = {"name", "NAME", "Name"};
    char *quoted = NULL;
    char *label = NULL;

    for (size_t i = 0; !quoted && i < ARRAY_SIZE(keys); i++) {
        if (json_is_string(json_object_get(properties, keys[i])))
            quoted = json_dumps(json_object_get(properties, keys[i]), JSON_ONE_LINE);
    }
    (void)re_sdprintf(&label, quoted ? "feature %zu (%s)" : "feature %zu", number, quoted);
    free(quoted);
    return label;
}

static void warn(const struct walk *walk, unsigned line, const char *label, const char *what, const char *why)
{
    struct problem warning;

    (void)problem_set(&warning, 0, "%s:%u: %s %s: %s", walk->path, line, label, what, why);
    if (walk->warningh)
        walk->warningh(warning.text, walk->arg);
}

/* `object` is a Feature or a bare geometry. */
static int add_feature(struct walk *walk, const json_t *object, unsigned line)
{
    const json_t *shape = json_object_get(object, "geometry");
    json_t *properties = json_object_get(object, "properties");
    char *label = label_of(properties, ++walk->feature_count);
    GEOSGeometry *geometry = NULL;
    struct problem fault = {""};
    struct problem cause = {"out of memory"};
    int err = label ? geojson_check_crs(json_object_get(object, "crs"), &cause) : ENOMEM;

    if (!err)
        err = geojson_read_geometry(&geometry, walk->boundaries,
                                    shape || geojson_is(object, "Feature") ? shape : object, &fault, &cause);
    if (err)
        goto out;
    if (GEOSisEmpty_r(walk->boundaries->geos, geometry)) {
        warn(walk, line, label, "is left out", "it has no polygon that encloses anything");
        GEOSGeom_destroy_r(walk->boundaries->geos, geometry);
        goto out;
    }
    if (fault.text[0])
        warn(walk, line, label, "is invalid and was repaired", fault.text);

    const struct area area = {
        .label = mem_ref(label),
        .properties = json_is_object(properties) ? json_incref(properties) : json_object(),
    };
    err = boundaries_add(walk->boundaries, area, geometry);

out:
    if (err)
        (void)problem_set(walk->problem, err, "%s:%u: %s: %s", walk->path, line, label ? label : "",
                          cause.text);
    mem_deref(label);
    return err;
}

/* After the opening bracket. */
static int read_features(struct walk *walk)
{
    int err = 0;

    while (!err && !take(walk, ']')) {
        const unsigned line = walk->line;
        json_t *feature = NULL;

        err = read_value(&feature, walk);
        if (!err)
            err = add_feature(walk, feature, line);
        if (!err && peek(walk) != ']' && !take(walk, ','))
            err = bad_json(walk, "',' or ']'");
        json_decref(feature);
    }
    return err;
}

/* Features go into the boundaries, and any other member into `others`. */
static int read_member(struct walk *walk, const char *key, json_t *others)
{
    struct problem cause;
    json_t *value = NULL;

    if (!take(walk, ':'))
        return bad_json(walk, "':'");
    if (strcmp(key, "features") == 0 && take(walk, '['))
        return read_features(walk);

    const unsigned line = walk->line;
    int err = read_value(&value, walk);
    if (!err && strcmp(key, "crs") == 0 && geojson_check_crs(value, &cause) != 0)
        err = problem_set(walk->problem, EINVAL, "%s:%u: %s", walk->path, line, cause.text);
    (void)json_object_set_new(others, key, value);
    return err;
}

static int read_members(struct walk *walk, json_t *others)
{
    int err = 0;

    if (!take(walk, '{'))
        return problem_set(walk->problem, EINVAL, "%s: not GeoJSON: %s", walk->path,
                           *walk->cursor ? "it does not begin with '{'" : "the file is empty");
    while (!err && !take(walk, '}')) {
        json_t *key = NULL;

        err = peek(walk) == '"' ? read_value(&key, walk) : bad_json(walk, "a name in double quotes");
        if (!err)
            err = read_member(walk, json_string_value(key), others);
        if (!err && peek(walk) != '}' && !take(walk, ','))
            err = bad_json(walk, "',' or '}'");
        json_decref(key);
    }
    return !err && peek(walk) ? bad_json(walk, "the end of the file") : err;
}

static int read_document(struct walk *walk)
{
    json_t *others = json_object();
    int err = read_members(walk, others);

    if (err)
        goto out;
    if (geojson_is(others, "Topology"))
        err = problem_set(walk->problem, EINVAL, "%s: this is TopoJSON; convert it to GeoJSON", walk->path);
    else if (walk->feature_count == 0 && json_object_get(others, "type") &&
             !geojson_is(others, "FeatureCollection"))
        err = add_feature(walk, others, 1);
    if (!err && walk->boundaries->count == 0)
        err = problem_set(walk->problem, EINVAL, "%s: there is no GeoJSON Polygon or MultiPolygon in it",
                          walk->path);

out:
    json_decref(others);
    return err;
}

int geojson_read(struct boundaries *boundaries, const char *path, boundaries_warning_h *warningh, void *arg,
                 struct problem *problem)
{
    char *text = NULL;
    size_t size = 0;
    int err = file_read_text(&text, &size, path, MAX_FILE_SIZE, problem);

    if (err)
        return err;

    struct walk walk = {
        .boundaries = boundaries,
        .path = path,
        .warningh = warningh,
        .arg = arg,
        .problem = problem,
        .cursor = text,
        .end = text + size,
        .line = 1,
    };
    err = read_document(&walk);
    mem_deref(text);
    return err;
}
