#include "console/map.h"

#include <errno.h>
#include <malloc.h>
#include <stdlib.h>

#include "base/thread.h"
#include "routing/atlas_outline.h"

struct console_map {
    struct config *config;
    struct mailbox *mailbox;
    struct list commands;
    pthread_t thread;
    bool is_drawing;
    struct letter letter;
    json_t *text; /* the thread's until it posts the letter; NULL if it has failed */
};

static void answer(const struct console_map *map, struct command *command)
{
    if (map->text)
        command_succeed(command, 200, json_incref(map->text));
    else
        command_fail(command, 503, "gateway-error", "The boundary files cannot be read any more.");
}

static void finish(void *arg)
{
    struct console_map *map = arg;

    if (map->is_drawing)
        (void)pthread_join(map->thread, NULL);
    map->is_drawing = false;
    for (struct command *command; (command = list_ledata(map->commands.head));)
        answer(map, command);
}

/* The routing's own atlas is for one thread, so the files are read anew. */
static void *draw(void *arg)
{
    struct console_map *map = arg;
    struct atlas *atlas = NULL;
    json_t *outline = atlas_load(&atlas, map->config, NULL, NULL) == 0 ? atlas_outline(atlas) : NULL;
    char *text = json_dumps(outline, JSON_ONE_LINE);

    mem_deref(atlas);
    json_decref(outline);
    map->text = text ? json_string_nocheck(text) : NULL;
    free(text);
    (void)malloc_trim(0);
    mailbox_post(map->mailbox, &map->letter, finish, map);
    return NULL;
}

static void destroy(void *arg)
{
    struct console_map *map = arg;

    finish(map);
    mem_deref(map->mailbox);
    json_decref(map->text);
    mem_deref(map->config);
}

int console_map_alloc(struct console_map **mapp, struct config *config)
{
    struct console_map *map = mem_zalloc(sizeof(*map), destroy);
    int err = map ? mailbox_alloc(&map->mailbox) : ENOMEM;

    if (!err) {
        map->config = mem_ref(config);
        err = thread_start(&map->thread, "map", draw, map);
    }
    if (err) {
        mem_deref(map);
        return err;
    }
    map->is_drawing = true;
    *mapp = map;
    return 0;
}

bool console_map_is_outdated(const struct console_map *map, const struct config *config)
{
    return !map->is_drawing && (map->config != config || !map->text);
}

void console_map_take_command(struct console_map *map, struct command *command)
{
    if (map->is_drawing)
        list_append(&map->commands, &command->le, command);
    else
        answer(map, command);
}
