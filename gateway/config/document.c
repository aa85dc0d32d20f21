/* Builds the tree from libyaml's events. Its own loader bounds neither depth nor aliases. */
#include <string.h>
#include <strings.h>
#include <yaml.h>

#include "config/reader.h"

struct anchor {
    const char *name;
    const struct config_node *node;
    size_t node_count;
};

struct builder {
    struct config_reader *reader;
    const char *text;
    yaml_parser_t parser;
    yaml_event_t event;
    struct config_node here; /* the line of `event`, for remarks */
    struct anchor anchors[CONFIG_MAX_ANCHORS];
    size_t anchor_count;
    size_t node_count; /* as if each alias were written out */
};

/* Reports every line that a tab indents, if the line at which libyaml gave up is one. */
static bool report_tabs(const struct builder *builder, unsigned failed_line)
{
    struct config_node at = {.line = 1};
    bool found = false;

    for (const char *line = builder->text; *line && (found || at.line <= failed_line); at.line++) {
        const size_t indent = strspn(line, " \t-");
        const size_t length = strcspn(line, "\n");

        if (at.line >= failed_line && memchr(line, '\t', indent)) {
            config_mistake(builder->reader, &at, "a tab indents this line, and YAML takes only spaces");
            found = true;
        }
        line += length + (line[length] == '\n');
    }
    return found;
}

static unsigned line_at_offset(const char *text, size_t offset)
{
    unsigned line = 1;

    for (size_t i = 0; i < offset && text[i]; i++)
        line += text[i] == '\n';
    return line;
}

static void report_syntax(const struct builder *builder)
{
    const yaml_parser_t *parser = &builder->parser;
    const char *cause = parser->problem ? parser->problem : "out of memory";
    const unsigned begun = (unsigned)parser->context_mark.line + 1;
    struct config_node at = {.line = (unsigned)parser->problem_mark.line + 1};

    if (parser->error == YAML_READER_ERROR)
        at.line = line_at_offset(builder->text, parser->problem_offset);
    else if (report_tabs(builder, at.line))
        return;
    if (parser->context && begun != at.line)
        config_mistake(builder->reader, &at, "not valid YAML: %s %s that begins on line %u", cause,
                       parser->context, begun);
    else
        config_mistake(
            builder->reader, &at,
            "not valid YAML: %s; check the indentation, and put a value with punctuation in quotes", cause);
}

static bool next_event(struct builder *builder)
{
    yaml_event_delete(&builder->event);
    if (!yaml_parser_parse(&builder->parser, &builder->event)) {
        report_syntax(builder);
        return false;
    }
    builder->here.line = (unsigned)builder->event.start_mark.line + 1;
    return true;
}

static bool over_limit(const struct builder *builder, const char *what, int limit)
{
    config_mistake(builder->reader, &builder->here, "more than %d %s", limit, what);
    return false;
}

static bool is_null(const yaml_event_t *event)
{
    const char *text = (const char *)event->data.scalar.value;

    return event->data.scalar.plain_implicit &&
           (text[0] == '\0' || strcmp(text, "~") == 0 || strcasecmp(text, "null") == 0);
}

static bool build_scalar(struct builder *builder, struct config_node *node)
{
    const yaml_event_t *event = &builder->event;
    const char *tag = (const char *)event->data.scalar.tag;
    char *text = config_printf(builder->reader, "%s", event->data.scalar.value);

    if (!text)
        return false;
    if (strlen(text) != event->data.scalar.length)
        config_mistake(builder->reader, node, "a value cannot hold a NUL character");
    if (tag && strncmp(tag, "tag:yaml.org,", strlen("tag:yaml.org,")) != 0)
        config_mistake(builder->reader, node, "a value that begins with ! needs quotes");
    config_unshield(text);
    node->type = is_null(event) ? CONFIG_NOTHING : CONFIG_SCALAR;
    node->written = text;
    return true;
}

/* An anchor counts only once its node is complete, so no alias can make a cycle. */
static bool build_alias(struct builder *builder, struct config_node *node)
{
    for (size_t i = builder->anchor_count; i-- > 0;) {
        const struct anchor *anchor = &builder->anchors[i];

        if (strcmp(anchor->name, (const char *)builder->event.data.alias.anchor) == 0) {
            node->type = anchor->node->type;
            node->written = anchor->node->written;
            node->first = anchor->node->first;
            builder->node_count += anchor->node_count - 1;
            return true;
        }
    }
    config_mistake(builder->reader, node,
                   "this alias has no anchor before it; a value that begins with * needs quotes");
    return false;
}

static struct config_node *build_node(struct builder *builder, unsigned depth);

static bool build_collection(struct builder *builder, struct config_node *node, unsigned depth)
{
    node->type = builder->event.type == YAML_MAPPING_START_EVENT ? CONFIG_MAPPING : CONFIG_LIST;
    if (depth > CONFIG_MAX_DEPTH)
        return over_limit(builder, "levels of nesting", CONFIG_MAX_DEPTH);
    for (struct config_node **link = &node->first; next_event(builder); link = &(*link)->next) {
        if (builder->event.type == YAML_MAPPING_END_EVENT || builder->event.type == YAML_SEQUENCE_END_EVENT)
            return true;
        *link = build_node(builder, depth + 1);
        if (!*link)
            break;
    }
    return false;
}

static const yaml_char_t *anchor_of(const yaml_event_t *event)
{
    switch (event->type) {
    case YAML_SCALAR_EVENT:
        return event->data.scalar.anchor;
    case YAML_SEQUENCE_START_EVENT:
        return event->data.sequence_start.anchor;
    case YAML_MAPPING_START_EVENT:
        return event->data.mapping_start.anchor;
    default:
        return NULL;
    }
}

static bool add_anchor(struct builder *builder, struct anchor anchor)
{
    if (builder->anchor_count == CONFIG_MAX_ANCHORS)
        return over_limit(builder, "anchors", CONFIG_MAX_ANCHORS);
    builder->anchors[builder->anchor_count++] = anchor;
    return true;
}

/* Builds the node that begins with the present event. */
static struct config_node *build_node(struct builder *builder, unsigned depth)
{
    const yaml_char_t *name = anchor_of(&builder->event);
    const char *anchor = name ? config_printf(builder->reader, "%s", name) : NULL;
    const size_t count_before = builder->node_count++;
    struct config_node *node = config_alloc(builder->reader, sizeof(*node));
    bool built;

    if (!node)
        return NULL;
    node->line = builder->here.line;
    if (builder->event.type == YAML_SCALAR_EVENT)
        built = build_scalar(builder, node);
    else if (builder->event.type == YAML_ALIAS_EVENT)
        built = build_alias(builder, node);
    else
        built = build_collection(builder, node, depth);

    if (built && builder->node_count > CONFIG_MAX_NODES)
        built = over_limit(builder, "keys and values, with the aliases written out", CONFIG_MAX_NODES);
    if (built && anchor)
        built = add_anchor(builder, (struct anchor){anchor, node, builder->node_count - count_before});
    return built ? node : NULL;
}

static const struct config_node *build_stream(struct builder *builder)
{
    static const struct config_node empty = {.type = CONFIG_NOTHING, .line = 1};
    const struct config_node *root = &empty;

    while (next_event(builder)) {
        if (builder->event.type == YAML_STREAM_END_EVENT)
            return root;
        if (builder->event.type != YAML_DOCUMENT_START_EVENT)
            continue;

        const struct config_node start = builder->here;
        const struct config_node *document = next_event(builder) ? build_node(builder, 1) : NULL;
        if (!document)
            break;
        if (root->type == CONFIG_NOTHING)
            root = document;
        else if (document->type != CONFIG_NOTHING)
            config_mistake(builder->reader, &start, "a second YAML document begins here; take out the ---");
    }
    return NULL;
}

const struct config_node *config_parse(struct config_reader *reader, const char *text)
{
    struct builder builder = {.reader = reader};
    char *shielded = config_shield(text);
    const struct config_node *root = NULL;

    if (shielded && yaml_parser_initialize(&builder.parser)) {
        builder.text = shielded;
        yaml_parser_set_input_string(&builder.parser, (const unsigned char *)shielded, strlen(shielded));
        root = build_stream(&builder);
        yaml_event_delete(&builder.event);
        yaml_parser_delete(&builder.parser);
    } else {
        config_mistake(reader, NULL, "out of memory");
    }
    mem_deref(shielded);
    return root;
}

bool config_is_merge_key(const struct config_node *name)
{
    return name->type == CONFIG_SCALAR && strcmp(name->written, "<<") == 0;
}

static const struct config_node *find_merged(const struct config_node *source, const char *key)
{
    const struct config_node *value = config_find(source, key);

    for (const struct config_node *item = source->first; source->type == CONFIG_LIST && item && !value;
         item = item->next)
        value = find_merged(item, key);
    return value;
}

const struct config_node *config_find(const struct config_node *mapping, const char *key)
{
    const struct config_node *merged = NULL;

    if (!mapping || mapping->type != CONFIG_MAPPING)
        return NULL;
    for (const struct config_node *name = mapping->first; name; name = name->next->next) {
        if (name->type == CONFIG_SCALAR && strcasecmp(name->written, key) == 0)
            return name->next;
        if (!merged && config_is_merge_key(name))
            merged = find_merged(name->next, key);
    }
    return merged;
}
